import pytest

from benchmarks.generator import generate_mine
from hybrid import InputError


def test_a_seed_repeats_and_another_differs():
    assert generate_mine(12, 3) == generate_mine(12, 3)
    assert generate_mine(12, 3) != generate_mine(12, 4)


@pytest.mark.parametrize(("fronts", "excavators"), [(2, 2), (9, 9), (40, 3), (2000, 15)])
def test_the_size_is_as_asked(fronts, excavators):
    mine = generate_mine(fronts, 1, excavators=excavators)
    assert (len(mine.pit_of), len(mine.excavators)) == (fronts, excavators)


@pytest.mark.slow
def test_more_fronts_leave_the_kind_of_mine_alone():
    for seed in range(10):
        small, large = (generate_mine(fronts, seed, excavators=8) for fronts in (20, 400))
        assert small.targets == large.targets
        assert small.destinations == large.destinations


def test_the_mines_vary_as_real_ones_do():
    mines = [generate_mine(15, seed) for seed in range(60)]
    targets = [target for mine in mines for target in mine.targets]
    excavators = [excavator for mine in mines for excavator in mine.excavators]
    assert {len(mine.trucks) for mine in mines} == {1, 2, 3, 4}
    assert {sum(d.kind == "plant" for d in mine.destinations) for mine in mines} == {1, 2, 3}
    assert any(fleet.payload_t % 1 for mine in mines for fleet in mine.trucks)
    assert min(len(m.targets) for m in mines) <= 3 and max(len(m.targets) for m in mines) >= 25
    assert len({(t.target_pct is None, t.min_pct is None, t.max_pct is None) for t in targets}) == 4
    assert any(target.weight != 1 for target in targets)
    assert any(e.pits for e in excavators) and any(e.trucks for e in excavators)


@pytest.mark.parametrize(("fronts", "excavators"), [(1, None), (9, 1), (9, 10)])
def test_an_impossible_size_is_refused(fronts, excavators):
    with pytest.raises(InputError, match="at least as many fronts"):
        generate_mine(fronts, 0, excavators=excavators)
