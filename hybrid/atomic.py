"""Writes files so that a crash or a full disk leaves the old file or the new one, never half."""

import os
import shutil
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from hybrid.errors import InputError

StrPath = str | os.PathLike[str]


def write_atomically(path: StrPath, content: str | bytes) -> None:
    """Write one file, text as UTF-8. Missing folders are made."""
    write_together({Path(path): content})


def write_together(files: Mapping[Path, str | bytes]) -> None:
    """Write several files. None is replaced until all of them are safely on the disk."""
    drafts: dict[Path, Path] = {}
    try:
        for path, content in files.items():
            # Through a link, so that the link stays one.
            drafts[path] = _draft_in(Path(os.path.realpath(path)).parent)
            _write_draft(drafts[path], path, content)
        for path, draft in drafts.items():
            draft.replace(os.path.realpath(path))
    except OSError as error:
        hint = " (is it open in another program?)" if _is_locked(path, error) else ""
        raise InputError(f"{path}: cannot be written: {error.strerror or error}{hint}") from error
    finally:
        for draft in drafts.values():
            with suppress(OSError):
                draft.unlink()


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
