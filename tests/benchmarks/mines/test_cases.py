from collections import Counter
from dataclasses import replace

import pytest

from benchmarks.generator import generate_mine
from benchmarks.mines.cases import choose_scenarios, fingerprint, load_mine
from benchmarks.mines.known import FINGERPRINTS, against_table7, best_known, table7
from hybrid import InputError
from hybrid.mine.files import write_mine


@pytest.mark.parametrize("name", ["mine", "mine.xlsx"])
def test_a_fingerprint_survives_files_and_sorting(tmp_path, name):
    mine = generate_mine(9, 4)
    write_mine(replace(mine, cycles=mine.cycles[::-1]), tmp_path / name)
    assert fingerprint(load_mine(str(tmp_path / name))) == fingerprint(mine)


def test_a_changed_mine_has_another_fingerprint():
    mine = generate_mine(9, 4)
    ore = next(material for material in mine.materials if material.qualities)
    richer = replace(ore, qualities={name: pct + 1e-6 for name, pct in ore.qualities.items()})
    changed = [
        replace(mine, stripping_ratio=3),
        replace(mine, excavators=mine.excavators[::-1]),
        replace(mine, cycles=mine.cycles[1:]),
        replace(mine, targets=mine.targets[1:]),
        replace(mine, materials=[richer if m is ore else m for m in mine.materials]),
    ]
    assert len({fingerprint(each) for each in (mine, *changed)}) == 6


@pytest.mark.parametrize("name", FINGERPRINTS)
def test_the_public_mines_are_recognised(shared, name):
    assert fingerprint(load_mine(str(shared / "mines" / name))) == FINGERPRINTS[name]


def test_a_generated_mine_loads_by_its_name():
    assert load_mine(generate_mine(11, 7).name) == generate_mine(11, 7)


def test_scenarios_are_numbered_as_in_the_paper():
    example = load_mine(None)
    assert choose_scenarios(example, None) == [case[1:] for case in table7()]
    assert choose_scenarios(example, "17, 1-2,4:4,1:2.5") == [(4, 4), (2, 0), (2, 1), (1, 2.5)]


@pytest.mark.parametrize("choice", ["0", "25", "3-2", "6:1", "2:-1", "all", ""])
def test_an_unknown_scenario_is_refused(choice):
    with pytest.raises(InputError, match="within 1-24"):
        choose_scenarios(load_mine(None), choice)


def test_the_best_known_plans_against_table7():
    verdicts = {
        printed.scenario: against_table7(best_known()[case].levels, printed.levels)
        for case, printed in table7().items()
    }
    assert Counter(verdicts.values()) == {"better": 20, "equal": 3, "worse": 1}
    assert [number for number, verdict in verdicts.items() if verdict != "better"] == [1, 5, 13, 19]
