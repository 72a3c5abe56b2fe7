import re
from dataclasses import replace

import pytest

from benchmarks.generator import generate_mine
from exact.solvers import SolverError
from hybrid import solve
from hybrid.explain import infeasible
from hybrid.explain.infeasible import evident_cause, why_infeasible
from hybrid.mine.model import Cycle, Destination, Excavator, Fleet
from hybrid.plan.encoding import Encoding
from hybrid.plan.options import Options
from tests.quarry import ore, quarry
from tests.real_solvers import needs
from tests.tiny import brute_force, tiny_mine

PATIENCE = 60

pytestmark = needs("cbc")


@pytest.fixture(autouse=True)
def patient(monkeypatch):
    """A busy machine must not decide what is found."""
    monkeypatch.setattr(infeasible, "LONGEST_SECONDS", PATIENCE)


def encoded(mine, **options):
    return Encoding(mine, Options(**options).scenario(mine))


def reason(mine, **options):
    return why_infeasible(encoded(mine, **options), PATIENCE)


def remedies(text):
    return re.findall(r"(?:gives a plan|nothing else changed): (.*?)\.(?: |$)", text)


def changed(rows, name, **fields):
    return [replace(row, **fields) if row.name == name else row for row in rows]


def follow(remedy, mine, options):
    """Do what the words say, as a planner would."""
    scenario = Options(**options).scenario(mine)
    crew, closed = [*scenario.excavators], [*scenario.closed]
    pins, trucks = dict(scenario.pins), dict(scenario.trucks)
    verbs = "unpin|bring in|reopen|let|add|widen the feed tolerance to|do without|raise|lower"
    for step in remedy.split("; "):
        verb, rest = re.fullmatch(f"({verbs}) (.*)", step).groups()
        for words in (what.split() for what in re.split(", | and ", rest)):
            name = words[0]
            if verb == "unpin":
                del pins[name]
            elif verb == "bring in":
                crew.append(name)
            elif verb == "reopen":
                closed.remove(name)
            elif verb == "add":
                trucks[words[1]] = float(words[3].lstrip("("))
            else:
                mine = edit(mine, verb, words)
    return mine, {"excavators": crew, "close": closed, "pin": pins, "trucks": trucks}


def edit(mine, verb, words):
    name = words[0]
    if verb == "let":
        pits = [*next(e.pits for e in mine.excavators if e.name == name), words[-1]]
        return replace(mine, excavators=changed(mine.excavators, name, pits=pits))
    if name == "least_parcel_t":
        return replace(mine, least_parcel_t=float(words[-2]))
    if "min_t" in words:
        places = changed(mine.destinations, words[3], min_t=float(words[-2]))
        return replace(mine, destinations=places)
    if verb.startswith("widen"):
        return replace(mine, feed_tolerance_pct=float(name.rstrip("%")))
    rate = 0 if verb == "do without" else float(words[-2].replace(",", ""))
    return replace(
        mine,
        excavators=changed(mine.excavators, name, rate_tph=rate),
        destinations=changed(mine.destinations, name, rate_tph=rate),
    )


def test_a_feasible_mine_has_no_evident_cause():
    assert evident_cause(encoded(quarry())) is None


def test_too_little_excavator_capacity():
    text = reason(quarry(), excavators=1)
    assert "Too little excavator capacity: mill needs at least 900 t, but E1 can dig 800 t" in text
    assert "50 t/h short" in text
    assert remedies(text) == ["bring in E2", "lower mill from 500 to 444 t/h"]


def test_no_excavator_at_all():
    text = reason(quarry(), without=["E1", "E2", "E3"])
    assert "the shift has no excavator" in text
    assert remedies(text) == ["bring in E1 and E2", "do without mill"]


def test_too_few_trucks():
    text = reason(quarry(), trucks={"big": 0, "small": 2})
    assert text.startswith("Too few trucks")
    assert "can haul only 400 t" in text
    assert remedies(text)[0] == "add 1 big truck (1 in all)"


def test_the_rule_is_named_that_forbids_a_load_which_could_still_be_loaded_in_time():
    mine = quarry(
        shift_hours=1,
        trucks=[Fleet("big", 100, 1)],
        destinations=[Destination("mill", "plant", 300), Destination("tip", "dump")],
        cycles=[Cycle("F1", "mill", "big", 25)],
    )
    text = solve(mine, whole_trucks=True).reason
    assert "can haul only 200 t" in text
    assert "its whole cycle out of the fleet's time in the shift: 25 of 60 min for big." in text


def test_too_little_ore_within_reach():
    text = reason(quarry(), close=["F2"])
    assert text.startswith("Too little ore within reach")
    assert "640 t of ore. That is 260 t short" in text
    assert remedies(text)[0] == "reopen F2"


def test_ore_spread_over_more_fronts_than_there_are_excavators():
    mine = quarry(
        materials=[ore(f"F{n}", "ore", 400, 60, 30, "south") for n in range(5)],
        cycles=[Cycle(f"F{n}", "mill", "big", 10) for n in range(5)],
    )
    cause = evident_cause(encoded(mine, excavators=2))
    assert "with one front each, 2 excavators can get at no more than 800 t" in cause


def test_no_route_to_a_plant():
    mine = quarry(cycles=[cycle for cycle in quarry().cycles if cycle.destination != "mill"])
    text = reason(mine)
    assert text.startswith("No route to mill")
    assert "cycles table" in text


def test_a_route_whose_trucks_no_excavator_loads():
    mine = quarry(
        excavators=[Excavator("E1", 900, trucks=["small"])],
        cycles=[cycle for cycle in quarry().cycles if cycle.truck == "big"],
    )
    assert "can load a fleet" in evident_cause(encoded(mine))


def test_no_whole_number_of_loads():
    mine = quarry(
        shift_hours=6,
        feed_tolerance_pct=1,
        trucks=[Fleet("big", 190, 3)],
        cycles=[cycle for cycle in quarry().cycles if cycle.truck == "big"],
        destinations=[Destination("mill", "plant", 275), Destination("tip", "dump")],
    )
    text = reason(mine)
    assert "190 t trucks cannot deliver 1,633.5 to 1,666.5 t" in text
    assert remedies(text) == [
        "widen the feed tolerance to 3.64%",
        "raise mill from 275 to 283 t/h",
    ]


def test_causes_that_combine():
    """The near front is too small, and the trucks are too few for the far one."""
    cycles = [Cycle("F1", "mill", "big", 10), Cycle("F2", "mill", "big", 60)]
    mine, options = quarry(cycles=cycles), {"trucks": {"big": 1}}
    assert brute_force(mine, **options) is None
    assert evident_cause(encoded(mine, **options)) is None
    text = reason(mine, **options)
    assert text.startswith("Too few trucks: whole loads cannot feed mill")
    assert remedies(text) == ["add 1 big truck (2 in all)", "lower mill from 500 to 388 t/h"]


def scenarios(mine):
    yield {}
    yield {"excavators": 1, "trucks": {"T0": 0.5}}
    yield {"close": ["F0"]}
    if not mine.excavators[0].pits:
        yield {"pin": {"E0": "F1"}, "excavators": 2}


def test_a_parcel_that_the_plant_cannot_take():
    text = reason(
        quarry(
            least_parcel_t=1200,
            materials=quarry().materials[1:],
            cycles=quarry().cycles[2:],
            excavators=[Excavator("E1", 700)],
        )
    )
    assert text.startswith("Too large a least parcel") and "mill takes at most 1,100 t" in text
    assert remedies(text)[0] == "lower least_parcel_t to 1,100 t"


def test_parcels_that_cannot_add_up_to_the_feed_are_named_with_or_without_a_solver():
    mine = quarry(least_parcel_t=700)
    assert brute_force(mine) is None and evident_cause(encoded(mine)) is None
    assert reason(mine).startswith("Too large a least parcel: whole loads cannot feed mill")
    assert "The limits include least_parcel_t." in why_infeasible(encoded(mine), 0)


def test_a_pile_that_must_keep_the_feed():
    mine = quarry(
        destinations=[*quarry().destinations, Destination("F2", "stockpile", min_t=1900)],
        excavators=quarry().excavators[:2],
        materials=quarry().materials[:2],
        cycles=[cycle for cycle in quarry().cycles if cycle.destination == "mill"],
    )
    text = reason(mine)
    assert "160 t short. The min_t of F2 keeps 1,900 t back." in text
    assert re.fullmatch(r"lower the min_t of F2 to 1,[67]\d0 t", remedies(text)[0])


@pytest.mark.mostly_slow(quick=8)
@pytest.mark.parametrize("seed", range(50))
def test_causes_are_sure_and_remedies_work(seed):
    mine = tiny_mine(seed) if seed < 40 else replace(tiny_mine(seed), least_parcel_t=140)
    for options in scenarios(mine):
        if brute_force(mine, **options) is not None:
            assert evident_cause(encoded(mine, **options)) is None
            continue
        offered = remedies(reason(mine, **options))
        assert offered
        for remedy in offered:
            mended, new_options = follow(remedy, mine, options)
            assert brute_force(mended, **new_options) is not None, remedy


@pytest.mark.slow
def test_a_large_mine_gets_a_remedy_from_its_promising_fronts():
    mine, options = generate_mine(300, 3, excavators=8), {"excavators": 1}
    text = why_infeasible(encoded(mine, **options), 8)
    assert "bring in" in remedies(text)[0]
    mended, new_options = follow(remedies(text)[0], mine, options)
    assert evident_cause(encoded(mended, **new_options)) is None


def test_the_cause_stands_alone_without_time_or_a_solver(monkeypatch):
    encoding = encoded(quarry(), excavators=1)
    cause = f"{evident_cause(encoding)} {infeasible.PLAN_ANYWAY}"
    assert why_infeasible(encoding, 0) == f"{cause} {infeasible.NOT_SOUGHT}"

    def broken(solver):
        raise SolverError("CBC could not start")

    monkeypatch.setattr(infeasible, "borrow", broken)
    assert why_infeasible(encoding, PATIENCE) == cause


def test_closed_fronts_are_called_closed():
    assert "only from F1 and F2, which are closed" in reason(quarry(), close=["F1", "F2"])


def test_a_method_without_a_solver_says_how_to_get_the_least_change():
    quick = solve(quarry(), method="heuristic", trucks={"big": 0, "small": 1})
    assert quick.reason.startswith("Too few trucks")
    assert quick.reason.endswith(infeasible.NOT_SOUGHT)
    assert infeasible.NOT_SOUGHT not in reason(quarry(), trucks={"big": 0, "small": 1})
