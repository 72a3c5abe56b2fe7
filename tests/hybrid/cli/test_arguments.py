import pytest

from hybrid import __version__
from hybrid.cli.commands import COMMANDS
from hybrid.cli.common import given_options
from hybrid.cli.parser import build_parser
from tests.processes import ROOT
from tests.quarry import ore, quarry


def options_of(*words, mine=None):
    return given_options(build_parser().parse_args(words), mine or quarry())


def test_only_the_flags_given_become_options():
    assert options_of("solve") == options_of("export", "--out", "x") == options_of("grid") == {}
    assert options_of("solve", "--seed", "0") == {"seed": 0}


@pytest.mark.parametrize(
    ("line", "options"),
    [
        ("solve --excavators 2", {"excavators": 2}),
        ("solve --excavators E1,E3", {"excavators": ["E1", "E3"]}),
        ("solve --grade-tolerance 2.5%", {"grade_tolerance_pct": 2.5}),
        ("solve --without E1,E2 --without E3", {"without": ["E1", "E2", "E3"]}),
        ("solve --pin E1=F1,E2=F2 --pin E3=F3", {"pin": {"E1": "F1", "E2": "F2", "E3": "F3"}}),
        ("solve --allow Size=1% --allow grade=2", {"allow": {"size": "1%", "grade": 2}}),
        ("solve --order Size,grade", {"order": ["size", "grade"]}),
        ("solve --trucks big=9 --hours 3.5", {"trucks": {"big": 9}, "hours": 3.5}),
        ("solve --solver HiGHS --stage-limit=2", {"solver": "highs", "stage_limit": 2}),
        ("grid --excavators 2,3", {"excavators": [2, 3]}),
        ("grid --trucks big=1,2,small=3,4", {"trucks": {"big": [1, 2], "small": [3, 4]}}),
        ("tradeoffs --allow size=5,1%", {"allow": {"size": [5, "1%"]}}),
    ],
)
def test_flags_are_read(line, options):
    assert options_of(*line.split()) == options


def test_a_comma_may_be_part_of_a_name():
    name = "Cava 1, bancada 3"
    mine = quarry(materials=[*quarry().materials, ore(name, "rich", 9, 60, 30, "north")])
    options = options_of("solve", "--close", name, "--pin", f"E1={name},E2=F2", mine=mine)
    assert options == {"close": [name], "pin": {"E1": name, "E2": "F2"}}


def test_flags_may_stand_between_the_paths():
    args = build_parser().parse_args(["check", "mine", "--json", "plan.json"])
    assert (args.mine, args.plan, args.json) == ("mine", "plan.json", True)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("solve quarry --time-limit -1", "--time-limit: expected a number above 0, got -1\n"),
        ("solve quarry --time-limit nan", "--time-limit: expected a number above 0"),
        ("solve quarry --time-limit soon", "--time-limit: expected a number, got 'soon'"),
        ("solve quarry --time-limt 3", "did you mean '--time-limit'"),
        ("solve quarry --time 3", "--time: `pitplan solve` has no such flag"),
        ("solve quarry --hours 3,5", "with a point for decimals"),
        ("solve quarry --grade-tolerance -2", "--grade-tolerance: expected a number of at least 0"),
        ("solve quarry --excavators 4", "--excavators: expected 1 to 3, got 4"),
        ("solve quarry --excavators 1.5", "--excavators: expected a whole number"),
        ("solve quarry --without E7", "--without: the mine has no 'E7'"),
        ("solve quarry --close nort", "--close: the mine has no 'nort' (did you mean 'north'?)"),
        ("solve quarry --pin E1", "--pin: expected NAME=VALUE"),
        ("solve quarry --pin E3=F1", "--pin: E3 may work only in south"),
        ("solve quarry --trucks big=1 --trucks BIG=2", "--trucks: BIG is named twice"),
        ("solve quarry --order size,grde", "--order: unknown goal 'grde'"),
        ("solve quarry --allow size=-1", "--allow: expected an amount"),
        ("solve quarry --method fast", "--method: expected one of hybrid, heuristic, exact"),
        ("solve quarry --jobs 0", "--jobs: expected a number of at least 1"),
        ("solve quarry --start nothing.json", "nothing.json"),
        ("solve quarry --out=", "--out: expected a path"),
        ("solve quarry more", "unexpected argument 'more'"),
        ("solve nowhere", "nowhere"),
        ("grid quarry --excavators 2,9", "--excavators: expected 1 to 3, got 9"),
        ("grid quarry --grade-tolerance 1,,2", "--grade-tolerance: expected a number, got ''"),
        ("grid quarry --trucks huge=1,2", "--trucks: the mine has no 'huge'"),
        ("tradeoffs quarry --allow trips=5", "--allow: trips is the last goal"),
        ("tradeoffs quarry --allow size=5,-1", "--allow: expected an amount"),
        ("check quarry --out reports", "--out: the reports need a PLAN"),
        ("export quarry", "required: --out"),
        ("plan", "invalid choice: 'plan'"),
        ("", "usage: pitplan"),
    ],
)
def test_bad_input_is_named_as_it_was_typed(pitplan, line, message):
    status, out, err = pitplan(line)
    assert (status, out) == (2, "")
    assert message in err


def test_all_bad_values_are_named_at_once_and_nothing_is_created(pitplan, tmp_path):
    err = pitplan("solve quarry --seed -1 --hours 0 --out made").err
    assert [line.split(": ")[1] for line in err.splitlines()] == ["--seed", "--hours"]
    assert not (tmp_path / "made").exists()


def test_version(pitplan):
    assert pitplan("--version") == (0, f"pitplan {__version__}\n", "")


@pytest.mark.parametrize("command", COMMANDS)
def test_every_flag_in_the_help_is_in_the_manual(pitplan, command):
    status, out, _ = pitplan(f"{command} --help")
    flags = {word.rstrip("]") for word in out.split() if word.startswith("--")} - {"--help"}
    manual = (ROOT / "docs" / "commands.md").read_text(encoding="utf-8")
    assert status == 0
    assert flags
    assert [flag for flag in flags if f"`{flag}" not in manual] == []
