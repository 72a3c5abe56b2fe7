"""Puts a result's files in a folder: all of them or none, and never no plan in place of a plan."""

import csv
import json
import os
import tempfile
import time
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from hybrid.errors import InputError
from hybrid.files.atomic import Content, StrPath, write_together
from hybrid.files.text import read_text

LOCK = ".pitplan.lock"
LOCK_SECONDS = 30.0
OWNER_FILES = ("~${}", ".~lock.{}#")  # what Excel and LibreOffice put beside a file they have open
FOUND = ("optimal", "feasible")
RECORDS = ("plan.json", "schedule.json")

Files = Mapping[str, Content]


@dataclass(frozen=True)
class Output:
    """A result's files, by their paths within its folder. None removes an earlier run's file.

    `upkeep` gives more files, from a look at the folder while no other run can change it.
    """

    files: Files
    has_plan: bool
    upkeep: Callable[[Path], Files] = lambda _: {}


def _warn(note: str) -> None:
    warnings.warn(note, stacklevel=4)


def write_folder(folder: StrPath, output: Output, tell: Callable[[str], object] = _warn) -> bool:
    """Write the output, or `tell` that the folder keeps an earlier plan. Returns whether it wrote.

    If a file cannot be replaced then none is, and InputError says where the output went instead.
    """
    folder = Path(folder)
    try:
        with locked(folder):
            note = "" if output.has_plan else earlier_note(folder)
            if not note:
                _write(folder, output)
    except InputError as error:
        raise InputError(*error.faults, *_rescue(folder, output)) from error
    if note:
        tell(note)
    return not note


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
    try:
        data = json.loads(_text(path))
    except (ValueError, RecursionError):
        return False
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
    rows = csv.reader(_text(path).replace(";", ",").splitlines())
    with suppress(csv.Error):
        return any(status in row for row in rows for status in FOUND)
    return False


def _text(path: Path) -> str:
    with suppress(InputError):
        return read_text(path)[0] if os.path.isfile(path) else ""
    return ""


def _write(folder: Path, output: Output) -> None:
    files = {**output.upkeep(folder), **output.files}
    paths = {folder / name: content for name, content in files.items()}
    for path in filter(os.path.exists, paths):
        for owner in (path.with_name(pattern.format(path.name)) for pattern in OWNER_FILES):
            if os.path.lexists(owner):
                advice = f"close it, or delete {owner.name} if it is closed"
                raise InputError(f"{path}: is open in another program; {advice}")
    write_together(paths)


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
    """Such as shift-20250131-0930-1f3a."""
    whole = Path(os.path.abspath(folder))
    spare = whole.parent / f"{whole.name}-{time.strftime('%Y%m%d-%H%M')}-{os.urandom(2).hex()}"
    spare.mkdir()
    return spare


def _temporary_folder(_: Path) -> Path:
    return Path(tempfile.mkdtemp(prefix="pitplan-"))
