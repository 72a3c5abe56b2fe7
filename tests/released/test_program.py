"""A program written against the release keeps working. Names, arguments and fields may be added."""

import inspect
from dataclasses import MISSING, fields, replace

import pytest

import hybrid
from tests.released.stored import MINE, SECOND, data_in
from tests.released.surface import described, result_types

SURFACE = data_in(SECOND / "surface.json")


def sweep(
    mine,
    *,
    excavators=None,
    grade_tolerance_pct=None,
    trucks=None,
    start=None,
    out=None,
    scheduler=None,
    jobs=None,
    progress=False,
    **options,
): ...


FUNCTIONS = {
    "check": lambda mine, plan: ...,
    "example_mine": lambda: ...,
    "export": lambda mine, folder, *, start=None, **options: ...,
    "read_mine": lambda path: ...,
    "read_plan": lambda path: ...,
    "read_solution": lambda mine, path, **options: ...,
    "solve": lambda mine, *, start=None, **options: ...,
    "sweep": sweep,
    "tradeoffs": lambda mine, *, allow=None, start=None, progress=False, **options: ...,
    "write_mine": lambda mine, path, *, overwrite=False: ...,
    "write_plan": lambda plan, path: ...,
    "write_reports": lambda plan, folder: ...,
}
CLASSES = {  # the fields that are needed / those with defaults
    "Assignment": "excavator front /",
    "Cycle": "front destination truck minutes / material",
    "Destination": "name kind / rate_tph",
    "Excavator": "name rate_tph / pits trucks",
    "Fleet": "name payload_t count / availability_pct",
    "Goal": "name value bound proven / best",
    "Haul": "front material destination truck trips /",
    "Material": "front name kind tonnes / qualities pit",
    "Scenario": "excavators grade_tolerance_pct / hours closed pins trucks",
    "Target": "plant quality / target_pct min_pct max_pct weight",
    "Mine": "shift_hours stripping_ratio feed_tolerance_pct grade_tolerance_pct excavators trucks "
    "destinations materials targets cycles / name warnings",
    "Plan": "status scenario / goals assignments hauls seconds options version reason warnings "
    "changes history interrupted mine",
}


def test_every_name_is_exported():
    assert {*FUNCTIONS, *CLASSES, "InputError", "__version__"} <= set(hybrid.__all__)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_arguments_keep_their_places_and_defaults(name):
    old = inspect.signature(FUNCTIONS[name]).parameters
    new = inspect.signature(getattr(hybrid, name)).parameters
    assert {n: new[n].replace(annotation=new[n].empty) for n in old} == dict(old)
    placed = [n for n in old if old[n].kind is old[n].POSITIONAL_OR_KEYWORD]
    assert list(new)[: len(placed)] == placed
    added = [new[n] for n in new if n not in old]
    assert [p for p in added if p.default is p.empty and p.kind is not p.VAR_KEYWORD] == []


@pytest.mark.parametrize("name", CLASSES)
def test_fields_keep_their_order_and_later_ones_have_defaults(name):
    needed, optional = (part.split() for part in CLASSES[name].split("/"))
    now = fields(getattr(hybrid, name))
    assert [field.name for field in now][: len(needed + optional)] == needed + optional
    assert {f.name for f in now if f.default is f.default_factory is MISSING} <= set(needed)
    assert name in ("Mine", "Plan") or not any(f.kw_only for f in now[: len(needed + optional)])


def assert_takes(new, old):
    """Every call that suited the old arguments means the same. One may have gained a default."""
    needed = {argument.partition("=")[0] for argument in old if "=" not in argument}
    new = [a.partition("=")[0] if a.partition("=")[0] in needed else a for a in new]
    placed = [argument for argument in old if argument.startswith("positional")]
    assert new[: len(placed)] == placed and [a for a in new if a in old] == old
    assert [a for a in new if a not in old and "=" not in a and not a.startswith("var_")] == []


def assert_offers(new, old):
    assert_takes(new.get("arguments", []), old.get("arguments", []))
    assert new.get("fields", [])[: len(old.get("fields", []))] == old.get("fields", [])
    members = dict.fromkeys(new.get("fields", [])) | new.get("members", {})  # read alike
    for name, arguments in old.get("members", {}).items():
        assert (members[name] is None) == (arguments is None), name
        assert_takes(members[name] or [], arguments or [])


@pytest.mark.parametrize("name", SURFACE["names"])
def test_a_name_keeps_its_arguments_fields_methods_and_properties(name):
    assert name in hybrid.__all__
    assert_offers(described(getattr(hybrid, name)), SURFACE["names"][name])


def test_results_keep_their_fields_methods_and_properties():
    for name, kind in result_types().items():
        assert_offers(described(kind), SURFACE["results"][name])


@pytest.mark.parametrize(
    "change", ["b a=1 c=2", "a=1 b", "a b=3", "a b", "a c=2 b=1", "a b=1 c", "a"]
)
def test_a_lost_argument_is_noticed(change):
    def placed(arguments):
        return [f"positional_or_keyword {argument}" for argument in arguments.split()]

    assert_takes(placed("a=0 b=1 c=2"), placed("a b=1"))
    with pytest.raises(AssertionError):
        assert_takes(placed(change), placed("a b=1"))


@pytest.mark.parametrize("solver", ["cbc", "gurobi", "cplex", "highs"])
@pytest.mark.parametrize("method", ["hybrid", "heuristic", "exact"])
def test_every_method_and_solver_is_a_known_word(method, solver):
    with pytest.raises(hybrid.InputError) as caught:
        hybrid.solve(hybrid.read_mine(MINE), method=method, solver=solver, seed=-1)
    assert [fault.partition(":")[0] for fault in caught.value.faults] == ["seed"]


def test_a_program_that_uses_every_name(tmp_path):
    mine = hybrid.Mine(
        shift_hours=8,
        stripping_ratio=0,
        feed_tolerance_pct=2,
        excavators=[hybrid.Excavator("E1", rate_tph=900), hybrid.Excavator("E2", rate_tph=900)],
        trucks=[hybrid.Fleet("T90", payload_t=90, count=6)],
        destinations=[hybrid.Destination("mill", "plant", rate_tph=800)],
        materials=[hybrid.Material("F1", "rich", "ore", tonnes=20000, qualities={"Fe": 61.5})],
        targets=[hybrid.Target("mill", "Fe", min_pct=60)],
        cycles=[hybrid.Cycle("F1", "mill", "T90", minutes=18)],
    )
    hybrid.write_mine(hybrid.example_mine(), tmp_path / "mine.xlsx")
    hybrid.write_mine(mine, tmp_path / "mine.xlsx", overwrite=True)
    assert hybrid.read_mine(tmp_path / "mine.xlsx") == mine
    with pytest.raises(ValueError, match="shift_hours") as caught:
        replace(mine, shift_hours=-1)
    assert isinstance(caught.value, hybrid.InputError) and len(caught.value.faults) == 1

    # The mill needs at least 6,272 t, which is 70 loads.
    values = {"grade": 0, "size": 0, "stripping": 0, "trips": 70}
    typed = hybrid.Plan(
        status="feasible",
        scenario=hybrid.Scenario(("E1",), 0),
        goals=(hybrid.Goal("trips", 71, 0, False),),
        assignments=(hybrid.Assignment("E1", "F1"),),
        hauls=(hybrid.Haul("F1", "rich", "mill", "T90", 71),),
    )
    verdict = hybrid.check(mine, typed)
    assert (verdict.ok, verdict.faults, verdict.values["trips"]) == (True, (), 71)

    shift = {"without": ["E2"], "close": [], "pin": {"E1": "F1"}, "trucks": {"T90": 5}, "hours": 8}
    goals = {"order": ["size", "grade"], "allow": {"stripping": 50}, "resolution": 1}
    search = {"method": "hybrid", "solver": "cbc", "time_limit": 60, "stage_limit": 30, "seed": 1}
    plan = hybrid.solve(
        mine, start=typed, excavators=2, grade_tolerance_pct=3, jobs=1, **shift, **goals, **search
    )
    assert (plan.status, plan.found, plan.reason, plan.values) == ("optimal", True, "", values)
    assert plan.version == hybrid.__version__ and plan.changes and "Shift plan" in str(plan)
    hybrid.write_plan(plan, tmp_path / "plan.json")
    hybrid.write_reports(plan, tmp_path / "shift")
    for path in (tmp_path / "plan.json", tmp_path / "shift" / "plan.json"):
        assert hybrid.read_plan(path).hauls == plan.hauls

    plans = hybrid.sweep(mine, excavators=[1, 2], grade_tolerance_pct=[2], jobs=1, iterations=5)
    assert [each.scenario.excavators for each in plans] == [("E1",), ("E1", "E2")]

    result = hybrid.tradeoffs(mine, allow={"grade": [1]}, jobs=1)
    (offer,) = result.offers
    assert (offer.goal, offer.allowance, offer.plan.values) == ("grade", 1, result.strict.values)
    assert result.to_dict()["strict"]["status"] == "optimal" and "grade=1" in str(result)
    result.write(tmp_path / "offers")
    assert (tmp_path / "offers" / "tradeoffs.csv").is_file()

    exported = hybrid.export(mine, tmp_path / "models", jobs=1)
    answer = hybrid.read_solution(mine, tmp_path / "models" / "4-trips.highs.sol")
    assert answer.hauls == exported.hauls and answer.values == values


def test_a_program_that_schedules_timetables_and_simulates(tmp_path):
    mine, search = hybrid.read_mine(SECOND / "mine"), {"iterations": 20, "jobs": 1}
    mine = replace(mine, calendar=[hybrid.Outage(shift=2, name="E1", available_pct=50)])
    options = {"short_feed": True, "reserve_pct": 5, "prover": "lattice", "label": "night"}
    plan = hybrid.solve(mine, whole_trucks=True, **options, **search)
    assert (plan.label, next(iter(plan.values))) == ("night", "feed")
    assert isinstance(plan.timetable[0], hybrid.Load) and "night" in plan.details()
    fitted = hybrid.timetable(mine, replace(plan, timetable=()), time_limit=60, seed=1)
    assert len(fitted.timetable) == plan.values["trips"]

    delays = {"runs": 10, "load_cv_pct": 10, "cycle_cv_pct": 10, "payload_cv_pct": 2}
    worked = hybrid.simulate(mine, plan, seed=1, jobs=1, **delays)
    assert worked.runs == 10 and worked.to_dict()["fed_pct"] == worked.fed_pct
    assert {"planned", "mean", "p10", "p50", "p90"} <= set(worked.goals["trips"])
    assert {"in_window_pct", "tonnes"} <= set(worked.plants["mill"])
    shift = {"excavators": [3], "grade_tolerance_pct": [2]}
    (swept,) = hybrid.sweep(mine, simulate=True, **shift, **delays, **search)
    assert swept.simulation["runs"] == 10

    week = hybrid.schedule(mine, shifts=2, order=["moves"], start=plan, **search)
    assert isinstance(week, hybrid.Schedule) and hybrid.check(mine, week).ok
    assert set(week.values) >= {"feed", "grade", "size", "stripping", "moves", "trips"}
    hybrid.write_reports(week, tmp_path / "week")
    assert hybrid.read_plan(tmp_path / "week" / "schedule.json").values == week.values
    later = hybrid.advance(mine, week, shifts=1, out=tmp_path / "later", overwrite=True)
    assert later.calendar[0].shift == 1 and hybrid.read_mine(tmp_path / "later").calendar
    assert hybrid.example_mine("gold").units and hybrid.example_mine(ore="iron").targets
