"""Puts a result's files in a folder: all of them or none, and at the cost of no other file."""

import csv
import json
import os
import tempfile
import time
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hybrid.errors import InputError
from hybrid.io.atomic import Content, StrPath, is_same_file, write_together
from hybrid.io.results import (
    RECORDS,
    Contents,
    Trips,
    holds_nothing,
    is_exported,
    record_in,
    recorded_trips,
    text_in,
)

LOCK = ".pitplan.lock"
LOCK_SECONDS = 30.0
OWNER_FILES = ("~${}", ".~lock.{}#")  # what Excel and LibreOffice put beside a file they have open
FOUND = ("optimal", "feasible")
NOT_OURS = "was not written by pitplan, or has been edited since, so it is not replaced"

Files = Mapping[str, Content]


@dataclass(frozen=True)
class Output:
    """A result's files, by their paths within its folder. None removes an earlier run's file.

    `upkeep` gives more files, from a look at the folder while no other run can change it.
    `joins` is the JSON data of a plan beside whose reports these files may stand.
    `mine` and `given` are the paths of the mine and of the plans that the run has read.
    """

    files: Files
    has_plan: bool
    upkeep: Callable[[Path], Files] = lambda _: {}
    joins: Mapping[str, Any] | None = None
    mine: StrPath | None = None
    given: Sequence[StrPath] = ()


def _warn(note: str) -> None:
    warnings.warn(note, stacklevel=4)


def write_folder(folder: StrPath, output: Output, tell: Callable[[str], object] = _warn) -> bool:
    """Write the output, or `tell` that the folder keeps an earlier plan. Returns whether it wrote.

    If a file cannot be replaced then none is, and InputError says where the output went instead.
    `tell` also hears of an earlier result that had to be moved.
    """
    folder = Path(folder)
    try:
        with locked(folder):
            kept = "" if output.has_plan else earlier_note(folder)
            note = kept or _write(folder, output)
    except InputError as error:
        raise InputError(*error.faults, *_rescue(folder, output)) from error
    if note:
        tell(note)
    return not kept


def earlier_note(folder: Path) -> str:
    """What to say of a folder that a run without a plan has left alone, if it holds a plan."""
    records = (folder / name for name in RECORDS)
    if not (any(map(holds_plan, records)) or _grid_holds_plan(folder / "grid.csv")):
        return ""
    return (
        f"this run has no plan, so nothing in {folder} was replaced: "
        "the files there are the earlier ones, not this run's"
    )


def holds_plan(path: Path) -> bool:
    """More lenient than `read_plan`: a plan with a typing slip in one field is worth keeping."""
    data = record_in(path)
    has_hauls = isinstance(data, dict) and ("hauls" in data or "shifts" in data)
    return has_hauls and data.get("status") in (*FOUND, None)


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Keep other runs from writing in a folder, which is made if need be."""
    from filelock import FileLock, Timeout

    lock = FileLock(folder / LOCK, timeout=LOCK_SECONDS)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with suppress(NotImplementedError):  # a file system without locks is still written to
            lock.acquire()
    except Timeout:
        raise InputError(f"{folder}: cannot be written: another run is writing there") from None
    except OSError as error:
        raise InputError(f"{folder}: cannot be written: {error.strerror or error}") from error
    try:
        yield
    finally:
        # While it is held: filelock sees that a waiter's file is gone, and makes another.
        if os.name == "posix":  # on Windows, filelock removes it
            with suppress(OSError):
                (folder / LOCK).unlink()
        lock.release()


def _grid_holds_plan(path: Path) -> bool:
    """By any cell, since a spreadsheet may have saved the table with its own separator."""
    rows = csv.reader(text_in(path).replace(";", ",").splitlines())
    with suppress(csv.Error):
        return any(status in row for row in rows for status in FOUND)
    return False


def _write(folder: Path, output: Output) -> str:
    """Returns what to say of the files that were moved out of its way, if any were."""
    there = Contents(folder)
    files = {**output.upkeep(folder), **output.files}
    files = {name: new for name, new in files.items() if new is not None or name in there.written}
    others = _of_another_result(folder, output, there) - files.keys()
    adopted = _adopted(folder, output, there)
    for name in [*files, *sorted(others)]:
        path = folder / name
        if output.mine and is_same_file(path, output.mine):
            raise InputError(f"{path}: is the mine that is being read, so it is not replaced")
        if name not in there.written and name not in adopted and not holds_nothing(path):
            raise InputError(f"{path}: {NOT_OURS}")
        if name in others and any(is_same_file(path, given) for given in output.given):
            raise InputError(f"{path}: is being read, and a folder holds only one result")
    moved = sorted(others | adopted | there.written & files.keys()) if others or adopted else []
    aside = folder / f"earlier-{_suffix()}"
    # The copies come first, so that even a power cut leaves each file somewhere.
    paths: dict[Path, Content] = {aside / name: _content(folder / name) for name in moved}
    paths |= {folder / name: new for name, new in (files | dict.fromkeys(others)).items()}
    for path in filter(os.path.exists, paths):
        for owner in (path.with_name(pattern.format(path.name)) for pattern in OWNER_FILES):
            if os.path.lexists(owner):
                advice = f"close it, or delete {owner.name} if it is closed"
                raise InputError(f"{path}: is open in another program; {advice}")
    try:
        write_together(paths)
    finally:
        inner = {(base / name).parent for base in (folder, aside) for name in moved} - {folder}
        for each in sorted(inner, reverse=True):
            with suppress(OSError):  # unless it is empty
                each.rmdir()
    what = "another result" if others else f"the edited {', '.join(sorted(adopted))}"
    return f"{folder} held {what}, which is now in {aside}" if moved else ""


def _of_another_result(folder: Path, output: Output, there: Contents) -> set[str]:
    """The files that do not belong beside the output, unless it replaces them.

    A grid keeps the scenarios of other grids. Models keep their own record of their plan.
    """
    names = there.written | there.edited
    if output.joins is not None:
        records = (n for n in names if n.endswith(".json") and not is_exported(n))
        places = ["plan.json"] if "plan.json" in output.files else records
        if recorded_trips(output.joins) in _plans_in([folder / name for name in places]):
            return {n for n in names if is_exported(n) and "export.json" in output.files}
    if "export.json" not in output.files:
        names = {name for name in names if not is_exported(name)}
    return {n for n in names if not (n.startswith("scenarios/") and "grid.csv" in output.files)}


def _plans_in(paths: list[Path]) -> Iterator[Trips | None]:
    for record in map(record_in, paths):
        shifts = record.get("shifts") if isinstance(record, dict) else None
        yield from map(recorded_trips, shifts if isinstance(shifts, list) else [record])


def _adopted(folder: Path, output: Output, there: Contents) -> set[str]:
    """The edited tables that were read, and whose hauls are now those of the output."""
    records = [text for name in RECORDS if there.edited and (text := output.files.get(name))]
    return {
        name
        for name in there.edited & output.files.keys()
        if any(is_same_file(folder / name, given) for given in output.given)
        and any(there.trips[name] == recorded_trips(json.loads(text)) for text in records)
    }


def _content(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be moved: {error.strerror or error}") from error


def _rescue(folder: Path, output: Output) -> list[str]:
    """Write the output in a new folder, and say where."""
    for make in (_folder_beside, _temporary_folder):
        with suppress(InputError, OSError):
            spare = make(folder)
            try:
                _write(spare, output)
            except InputError:
                spare.rmdir()
                raise
            lines = [f"the files of this run are not in {folder}: all of them are in {spare}"]
            for name in filter(output.files.get, RECORDS if output.has_plan else ()):
                lines.append(f"the {Path(name).stem} is kept in {spare / name}")
            return lines
    return ["the files could not be saved anywhere else either"]


def _folder_beside(folder: Path) -> Path:
    whole = Path(os.path.abspath(folder))
    spare = whole.parent / f"{whole.name}-{_suffix()}"
    spare.mkdir()
    return spare


def _suffix() -> str:
    """Such as 20250131-0930-1f3a."""
    return f"{time.strftime('%Y%m%d-%H%M')}-{os.urandom(2).hex()}"


def _temporary_folder(_: Path) -> Path:
    return Path(tempfile.mkdtemp(prefix="pitplan-"))
