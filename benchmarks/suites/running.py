"""Measures the parts of a suite that are not saved yet, and reports on all that are."""

import sys
from argparse import Namespace
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

from joblib import cpu_count

from benchmarks.measuring.machine import describe_setup
from benchmarks.measuring.probes import run_probes
from benchmarks.measuring.records import ProbeFigures, Store, Task, TimedRun
from benchmarks.measuring.solving import run_tasks
from benchmarks.reporting import comparison
from benchmarks.reporting.comparison import quality_plot
from benchmarks.reporting.parts import parts_sections
from benchmarks.reporting.scores import Scores, faults
from benchmarks.reporting.tables import bullets, section
from benchmarks.suites.catalogue import SUITES
from benchmarks.suites.targets import Suite, probed
from hybrid.errors import InputError
from hybrid.io.atomic import ensure_writable, write_atomically
from hybrid.io.sheets import csv_text


def run_suite(arguments: Namespace) -> bool:
    """Whether every run was sound: none failed, and none contradicts another."""
    suite = Suite(arguments.seeds, arguments.solver_seeds)
    SUITES[arguments.suite](suite, arguments)
    suite.tasks = list(dict.fromkeys(suite.tasks))
    names = dict.fromkeys(task.entrant.name for task in suite.tasks)
    if unknown := [name for name in arguments.methods or () if name not in names]:
        has = f"only {', '.join(names)}" if names else "no methods to choose from"
        raise InputError(f"--methods: no {unknown[0]} in {arguments.suite}, which has {has}")
    ensure_writable(arguments.out)
    store = Store(arguments.out)
    if not arguments.report_only:
        _measure(suite, store, arguments)
    return _report(suite, store, arguments.out / arguments.suite)


def _measure(suite: Suite, store: Store, arguments: Namespace) -> None:
    def is_due(task: Task) -> bool:
        saved = store.runs.get(task)
        return arguments.rerun or saved is None or saved.status in ("skipped", "failed")

    chosen = [
        t for t in suite.tasks if not arguments.methods or t.entrant.name in arguments.methods
    ]
    tasks = list(filter(is_due, chosen))
    key, mine = next(iter(suite.mines.items()))
    probes = [p for p in suite.probes if arguments.rerun or (p.name, key) not in store.readings]
    if kept := len(chosen) + len(suite.probes) - len(tasks) - len(probes):
        print(f"Using {kept} saved measurements; --rerun takes them again.", file=sys.stderr)
    # Seed by seed, so that a campaign that is cut short has whole seeds to show.
    tasks.sort(key=lambda task: task.seed)
    run_tasks(tasks, suite.mines, store, arguments.jobs or cpu_count(only_physical_cores=True))
    run_probes(probes, mine, key, store, suite.seeds)


def _report(suite: Suite, store: Store, stem: Path) -> bool:
    names = {key: mine.name or key for key, mine in suite.mines.items()}
    scores = Scores(suite.tasks, store.runs, names)
    readings = [store.readings.get((probe.name, next(iter(names)))) for probe in suite.probes]
    results = [*suite.targets(scores), *map(probed, suite.probes, readings)]
    subject = scores.names[next(iter(names))] if len(names) == 1 else f"{len(names)} mines"
    title, found = f"{stem.name}: {subject}", faults(scores) + suite.faults

    sections = [f"# {title}", suite.table(scores)]
    if suite.compares:
        sections += [comparison.levels_section(scores), *comparison.published_sections(scores)]
        sections += [*parts_sections(scores), comparison.methods_section(scores)]
    rows = [[result.work, result.target, result.measured, result.verdict] for result in results]
    sections.append(section("Targets", ["work", "target", "measured", "verdict"], rows))
    notes = [*_notes(scores, store), *_setups([*scores.runs, *filter(None, readings)])]
    notes += _write_files(suite, scores, stem, title)
    sections.append(bullets("Notes", notes))
    sections.append(bullets("FAULTS: THESE RESULTS CANNOT BE TRUSTED", found))

    text = "\n\n".join(filter(None, sections)) + "\n"
    write_atomically(stem.with_suffix(".md"), text)
    print(text, end="")
    print(f"Saved as {stem}.md, with its other files beside it.", file=sys.stderr)
    if found:
        print(f"FAILED: {len(found)} runs failed or contradict another.", file=sys.stderr)
    return not found


def _write_files(suite: Suite, scores: Scores, stem: Path, title: str) -> list[str]:
    """Returns a note on what could not be written."""
    if not scores.runs:
        return []
    write_atomically(Path(f"{stem}-runs.csv"), csv_text(list(comparison.run_rows(scores))))
    if suite.compares:
        header, rows = comparison.summary(scores)
        write_atomically(stem.with_suffix(".csv"), csv_text([header, *rows]))
        try:
            write_atomically(stem.with_suffix(".png"), quality_plot(scores, title))
        except ImportError:
            return ["There is no plot, because matplotlib is not installed (the `plot` extra)."]
    return []


def _notes(scores: Scores, store: Store) -> Iterator[str]:
    if scores.runs:
        yield "Every plan was checked, and every bound was held against every plan of its case."
    saved = {run.task for run in scores.all_runs}
    if missing := Counter(task.entrant for task in scores.tasks if task not in saved):
        yield f"Runs not measured: {', '.join(f'{n} of {name}' for name, n in missing.items())}."
    noted = [run for run in scores.all_runs if run.note and run.status != "failed"]
    for (entrant, counts, note), n in Counter(
        (r.task.entrant, r.counts, r.note) for r in noted
    ).items():
        yield f"{entrant}: {n} runs {'warned' if counts else 'skipped'}: {note}"
    for place in store.unreadable:
        yield f"{place} is unreadable, and was left out."


def _setups(records: Sequence[TimedRun | ProbeFigures]) -> Iterator[str]:
    for setup in dict.fromkeys(record.setup for record in records):
        if setup == describe_setup():
            yield f"Measured on {setup}."
        else:
            alike = (record for record in records if record.setup == setup)
            names = dict.fromkeys(
                r.task.entrant.name if isinstance(r, TimedRun) else r.probe for r in alike
            )
            yield f"Saved from another version or machine ({', '.join(names)}): {setup}."
