"""Follows a page from top to bottom in the working folder, and does what it says."""

import re
import shlex
import shutil
import tomllib
from contextlib import redirect_stderr, redirect_stdout
from io import StringIO
from pathlib import Path

from openpyxl import load_workbook

from benchmarks import cli as benchmarks
from exact.solvers import is_installed
from hybrid import example_mine, solve, write_mine, write_plan
from hybrid.cli import main
from hybrid.cli.commands import COMMANDS
from hybrid.cli.parser import build_parser
from tests.docs.pages import blocks_of, sheets_in, text_of
from tests.processes import ROOT

NOT_RUN = {
    r"(python3 -m venv|cmd /c|pip install) ": "installs; .ci/run does that",
    r"(\w+=\w+ )?python -m pytest": "would run the tests inside the tests",
    r"curl ": "downloads a mine that is not ours",
    r"dask ": "starts a cluster",
}
ONLY_PARSED = {
    r"--scheduler ": "needs that cluster",
    r"benchmarks .*--mine ": "needs a public mine",
    r"benchmarks [a-z]": "is a suite that takes minutes, and no budget",
}
# A later flag wins, so these cut the time of what would use all of its limit.
SHORTER = {
    r"pitplan schedule": "--method heuristic --iterations 60 --time-limit 600",
    r"pitplan solve .*--actual": "--method heuristic --iterations 60 --time-limit 600",
    r"pitplan (grid|tradeoffs)": "--jobs 1 --time-limit 0.3",
    r"--simulate": "--runs 20",
    r"--prover milp": "--time-limit 3",
    r"python -m benchmarks": "--scenarios 1 --methods hybrid --jobs 1",
}
BAD_LOADS = r"warning: loads-\d+\.csv.* left out\n"  # the sample exports have some, as real ones do


def follow(page, capfd):
    """Returns each line of commands, with what it printed."""
    write_mine(example_mine(), "my-mine")
    names, printed, runs = {"__name__": "reader"}, "", []
    for block in blocks_of(page):
        _type_in(sheets_in(block.lead))
        if block.language == "csv" and (files := re.findall(r"`(\w+\.csv)`", block.lead)):
            Path(files[-1]).write_text(block.text, encoding="utf-8")
        elif block.language in ("sh", "bat"):
            for line in block.text.splitlines():
                _bring_what_is_named(line)
                _run(line)
                printed, complaints = capfd.readouterr()
                unexpected = re.sub(BAD_LOADS, "", complaints)
                assert "warning" not in unexpected or not is_installed("cbc"), line
                runs.append((line, printed))
                printed = complaints + printed
        elif block.language == "python":
            _bring_what_is_named(block.text)
            exec(block.text.replace("time_limit=10", "method='heuristic', iterations=20"), names)
            capfd.readouterr()
        elif block.language == "text" and not block.lead.strip():
            assert_shows(printed, block.text)
    return runs


def assert_shows(printed, excerpt):
    """An excerpt has whole lines in their order, and `...` where it leaves some out."""
    lines = iter(printed.splitlines())
    for line in excerpt.splitlines():
        assert line == "..." or line in lines, f"{line!r} is not in\n{printed}"


def parse(line):
    """Raises SystemExit where the real parser would."""
    words = shlex.split(line, comments=True)
    if words[0] == "pitplan":
        return build_parser().parse_args(words[1:])
    assert words[:3] == ["python", "-m", "benchmarks"], f"nobody knows how to run: {line}"
    return benchmarks.parse(words[3:])


def commands_within(prose):
    """The spans of code that are a command, with or without the program's name, or a flag."""
    start = "|".join(["pitplan(?= )", "python -m benchmarks", r"--[\w-]+", *COMMANDS])
    spans = (" ".join(span.split()) for span in re.findall(r"`([^`]*)`", prose))
    return [span for span in spans if re.match(rf"({start})( |$)", span)]


def is_understood(span):
    """Whether a real parser takes it. A sentence may leave out the files, or a flag's value."""
    span = re.sub(r"(?<= )[NSK]\b", "1", re.sub(r"[\[\]]", "", span))
    span = span.replace("SUITE", "compare").replace("COMMAND", "solve")
    if span.startswith("--"):
        programs = [f"pitplan {command} " for command in COMMANDS]
        programs += ["python -m benchmarks ", "python -m benchmarks schedules "]
    else:
        programs = ["" if span.startswith(("pitplan", "python")) else "pitplan "]
    return any(_lacks_nothing_but_values(program + span) for program in programs)


def _lacks_nothing_but_values(line):
    with redirect_stdout(StringIO()), redirect_stderr(StringIO()) as complaint:
        for rest in ("", " MINE", " MINE PLAN", " --out NEW", " MINE DONE --out NEW"):
            try:
                parse(line + rest)
                return True
            except SystemExit as stop:
                if not stop.code or re.search("expected (at least )?one arg", complaint.getvalue()):
                    return True
    return False


def _run(line):
    if any(re.match(pattern, line) for pattern in NOT_RUN):
        return _check_names(line)
    solver = getattr(parse(line), "solver", "cbc" if "--prover milp" in line else None)
    if any(re.search(pattern, line) for pattern in ONLY_PARSED):
        return None
    if solver and not is_installed(solver):
        return None
    words = shlex.split(line, comments=True)
    words += [
        w for pattern in SHORTER if re.search(pattern, line) for w in SHORTER[pattern].split()
    ]
    status = main(words[1:]) if words[0] == "pitplan" else benchmarks.main(words[3:])
    assert status == 0, line
    return None


def _check_names(line):
    """Even a line that is not run must name extras and tests that exist."""
    extras = tomllib.loads(text_of("pyproject.toml"))["project"]["optional-dependencies"]
    for listed in re.findall(r"\[(.*?)\]", line):
        assert set(listed.split(",")) <= set(extras), line
    for path in re.findall(r"tests/\S+", line):
        assert (ROOT / path).exists(), line


def _bring_what_is_named(text):
    """A plan that the reader has from before, and the answer of a solver of their own."""
    if " plan.json" in text.partition("#")[0] and not Path("plan.json").exists():
        write_plan(solve(example_mine(), excavators=4), "plan.json")
    if "models/answer.sol" in text:
        shutil.copy("models/4-trips.scip.sol", "models/answer.sol")


def _type_in(sheets):
    """Under the template's own headings, and a new one in the first free column."""
    if not sheets:
        return
    book = load_workbook("mine.xlsx")
    for name, rows in sheets.items():
        sheet = book[name]
        headings = [cell.value for cell in sheet[1]]
        headings += [heading for heading in rows[0] if heading not in headings]
        for number, row in enumerate([{heading: heading for heading in headings}, *rows], 1):
            for heading, text in row.items():
                value = float(text) if re.fullmatch(r"[\d.]+", text) else text or None
                sheet.cell(number, headings.index(heading) + 1, value)
    book.save("mine.xlsx")
