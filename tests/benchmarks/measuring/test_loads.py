import pytest

from benchmarks.measuring.loads import busy_mine, export_lines
from hybrid import advance


@pytest.mark.slow
def test_the_export_fits_its_mine(tmp_path):
    lines, mine = list(export_lines(2160, seed=0)), busy_mine(2160)
    (tmp_path / "loads.csv").write_text("".join(lines))
    new = advance(mine, tmp_path / "loads.csv")
    hauled_t = sum(a.tonnes - b.tonnes for a, b in zip(mine.materials, new.materials, strict=True))
    assert round(hauled_t) == round(sum(float(line.split(",")[8]) for line in lines[1:-1]))
    assert new.start.hour == 18 and ["65,500 t" in line for line in new.warnings] == [True]
