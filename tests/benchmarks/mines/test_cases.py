import math
from collections import Counter
from dataclasses import replace

import pytest

from benchmarks.generator import generate_mine
from benchmarks.mines.cases import choose_scenarios, fingerprint, load_mine, renamed
from benchmarks.mines.known import FINGERPRINTS, against_table7, best_known, table7
from benchmarks.mines.pits import generate_pit
from benchmarks.mines.weeks import generate_week
from hybrid import InputError
from hybrid.mine.files import write_mine


@pytest.mark.parametrize("name", ["mine", "mine.xlsx"])
def test_a_fingerprint_survives_files_and_sorting(tmp_path, name):
    mine = generate_mine(9, 4)
    write_mine(replace(mine, cycles=mine.cycles[::-1]), tmp_path / name)
    assert fingerprint(load_mine(str(tmp_path / name))) == fingerprint(mine)


def test_a_new_column_that_is_blank_leaves_a_fingerprint_as_it_was():
    assert fingerprint(load_mine(None)) == "00fc1ccdf0369824"


def test_a_changed_mine_has_another_fingerprint():
    mine = generate_mine(9, 4)
    ore = next(material for material in mine.materials if material.qualities)
    richer = replace(ore, qualities={name: pct + 1e-6 for name, pct in ore.qualities.items()})
    changed = [
        replace(mine, stripping_ratio=3),
        replace(mine, fronts_per_shift=2),
        replace(
            mine, materials=[replace(m, x=0, y=0, z=0) if m is ore else m for m in mine.materials]
        ),
        replace(mine, excavators=mine.excavators[::-1]),
        replace(mine, cycles=mine.cycles[1:]),
        replace(mine, targets=mine.targets[1:]),
        replace(mine, materials=[richer if m is ore else m for m in mine.materials]),
    ]
    assert len({fingerprint(each) for each in (mine, *changed)}) == 8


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


@pytest.mark.parametrize("make", [lambda: generate_pit(1, 150), lambda: generate_week(20, 1, 6)])
def test_a_renamed_mine_is_the_same_but_for_its_names_and_order(make):
    def content(mine):
        def tonnes(front):
            return math.fsum(material.tonnes for material in mine.materials_at(front))

        payload = {fleet.name: fleet.payload_t for fleet in mine.trucks}
        size = payload | {excavator.name: excavator.rate_tph for excavator in mine.excavators}
        return [
            Counter((tonnes(f), tonnes(a)) for f, above in mine.above.items() for a in above),
            Counter((tonnes(c.front), payload[c.truck], c.minutes) for c in mine.cycles),
            Counter(
                (e.rate_tph, tonnes(e.starts_at), *map(size.get, e.trucks)) for e in mine.excavators
            ),
            Counter((outage.shift, size.get(outage.name)) for outage in mine.calendar),
        ]

    mine = make()
    other = renamed(mine, 0)
    assert content(other) == content(mine)
    assert other.pit_of.keys() & mine.pit_of.keys() == mine.stockpiles
    assert [m.tonnes for m in other.materials] != [m.tonnes for m in mine.materials]
    assert other == renamed(mine, 0) != renamed(mine, 1)
