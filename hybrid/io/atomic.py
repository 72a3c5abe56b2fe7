"""Writes files so that a crash or a full disk leaves the old file or the new one, never half."""

import os
import shutil
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from hybrid.errors import InputError
from hybrid.signals import stops_held

StrPath = str | os.PathLike[str]
Content = str | bytes | None


def write_atomically(path: StrPath, content: str | bytes) -> None:
    """Write one file, text as UTF-8. Missing folders are made."""
    write_together({Path(path): content})


def write_together(files: Mapping[Path, Content]) -> None:
    """Replace all of these files or none, whatever signal arrives. None removes a file."""
    drafts: dict[Path, Path | None] = {}
    backups: dict[Path, Path] = {}
    replaced: list[Path] = []
    with stops_held():
        try:
            for path, content in files.items():
                if content is not None:
                    drafts[path] = draft = _draft_in(_real(path).parent)
                    _write_draft(draft, path, content)
                elif path.is_file():
                    drafts[path] = None
            # Copies, not renames, so that each file is there at every moment. The last needs none.
            for path in filter(Path.exists, list(drafts)[:-1]):
                backups[path] = _draft_in(_real(path).parent)
                _copy(path, backups[path])
            for path, new in drafts.items():
                _put(new, path)
                replaced.append(path)
        except BaseException as error:
            stuck = _roll_back(replaced, backups)
            if not isinstance(error, OSError):
                raise
            hint = " (is it open in another program?)" if _is_locked(path, error) else ""
            fault = f"{path}: cannot be written: {error.strerror or error}{hint}"
            raise InputError(fault, *stuck) from error
        finally:
            for spare in filter(None, (*drafts.values(), *backups.values())):
                with suppress(OSError):
                    spare.unlink()


def ensure_writable(folder: StrPath) -> None:
    """Make the folder if need be, and raise InputError unless a file can be written in it."""
    if os.path.exists(folder) and not os.path.isdir(folder):
        raise InputError(f"{folder}: cannot be written to: it is a file, not a folder")
    try:
        probe = _draft_in(Path(folder))
        probe.touch(exist_ok=False)
        probe.unlink()
    except OSError as error:
        raise InputError(f"{folder}: cannot be written to: {error.strerror or error}") from error


def is_same_file(one: StrPath, other: StrPath) -> bool:
    """By any spelling, even one that leads through a folder that is yet to be made."""
    with suppress(OSError):
        return _real(Path(one)).samefile(_real(Path(other)))
    return False


def _real(path: Path) -> Path:
    """Files are written through a link, so that the link stays one."""
    return Path(os.path.realpath(path))


def _copy(path: Path, backup: Path) -> None:
    shutil.copyfile(path, backup)
    with suppress(OSError):  # some network drives keep no modes
        shutil.copystat(path, backup)


def _put(new: Path | None, path: Path) -> None:
    if new is None:
        path.unlink()
    else:
        new.replace(_real(path))


def _roll_back(replaced: list[Path], backups: dict[Path, Path]) -> list[str]:
    """Returns a fault for each file that stays new. Its backup leaves `backups`, to be spared."""
    faults = []
    for path in reversed(replaced):
        try:
            _put(backups.get(path), path)
        except OSError:
            earlier = f"; the earlier one is {backups.pop(path)}" if path in backups else ""
            faults.append(f"{path}: is this run's, and could not be taken back{earlier}")
    return faults


def _draft_in(folder: Path) -> Path:
    if not folder.exists():
        folder.mkdir(parents=True, exist_ok=True)
    return folder / f".pitplan-{os.urandom(6).hex()}.tmp"


def _write_draft(draft: Path, path: Path, content: str | bytes) -> None:
    if path.exists() and not path.is_file():
        raise InputError(f"{path}: cannot be written: it is not an ordinary file")
    with draft.open("xb") as file:
        file.write(content.encode(errors="replace") if isinstance(content, str) else content)
        file.flush()
        os.fsync(file.fileno())
    with suppress(OSError):
        shutil.copymode(path, draft)


def _is_locked(path: Path, error: OSError) -> bool:
    """Windows refuses to replace a file that a spreadsheet has open."""
    return isinstance(error, PermissionError) and os.path.isfile(path)
