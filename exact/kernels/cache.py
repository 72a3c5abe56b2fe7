"""Where compiled kernels are kept. Importing this does not load numba."""

import hashlib
import os
import platform
import sys
import tempfile
from functools import cache
from importlib.util import find_spec
from pathlib import Path

_ROOT = Path(__file__).resolve().parents[2]


@cache
def cache_folder(package: str) -> Path | None:
    """A writable folder for one package's kernels, or None if there is none.

    numba notices a change to a kernel's own file, but not to the files of what it calls. So the
    folder's name depends on all of them.
    """
    sources = [_ROOT / "exact" / "tolerances.py", *(_ROOT / "exact" / "kernels").glob("*.py")]
    sources += (_ROOT / package / "kernels").glob("*.py")
    if (numba := find_spec("numba")) and numba.origin:
        sources.append(Path(numba.origin))
    stamps = [(str(path), path.stat().st_mtime_ns) for path in sorted(set(sources))]
    name = hashlib.sha256(repr((stamps, sys.version, platform.machine())).encode()).hexdigest()[:16]
    for home in _homes():
        folder = home / f"{package}-{name}"
        try:
            home.mkdir(mode=0o700, parents=True, exist_ok=True)
            if _is_ours(home):
                folder.mkdir(exist_ok=True)
                tempfile.TemporaryFile(dir=folder).close()
                return folder
        except OSError:
            continue
    return None


def _homes() -> list[Path]:
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    user = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
    bases = [chosen, user or os.path.expanduser("~/.cache")]
    owner = os.getuid() if hasattr(os, "getuid") else "cache"
    homes = [Path(base, "pitplan") for base in bases if base and not base.startswith("~")]
    return [*homes, Path(tempfile.gettempdir(), f"pitplan-{owner}")]


def _is_ours(folder: Path) -> bool:
    """Cached kernels are code, so a folder that someone else made will not do."""
    return not hasattr(os, "getuid") or folder.stat().st_uid == os.getuid()
