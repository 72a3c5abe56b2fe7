"""Where compiled kernels are kept. Importing this does not load numba."""

import hashlib
import os
import sys
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from platformdirs import user_cache_dir

_ROOT = Path(__file__).resolve().parents[2]
_SEAL_BYTES = 4
_PROCESSOR_VARIABLES = "NUMBA_CPU_NAME", "NUMBA_CPU_FEATURES", "NUMBA_ENABLE_AVX"
UNSEALED = "unsealed"  # a file of this name says that the folder's kernels have no checksums


@cache
def cache_folder(package: str) -> Path | None:
    """A writable folder for the kernels of a package such as `heuristics.shift`, or None.

    numba notices a change to a kernel's own file, but not to the files of what it calls. So the
    folder's name depends on all of them. To foresee each compilation, it also depends on the rest
    of numba's key: the files' place, the processor and the releases.
    """
    sources = [_ROOT / "exact" / "tolerances.py", *(_ROOT / "exact" / "kernels").glob("*.py")]
    sources += _ROOT.joinpath(*package.split("."), "kernels").glob("*.py")
    stamps = [(str(path), digest(path)) for path in sorted(set(sources))]
    if (numba := find_spec("numba")) and numba.origin:
        stamps.append((numba.origin, str(os.stat(numba.origin).st_mtime_ns)))
    name = hashlib.sha256(repr((stamps, sys.version, _processor())).encode()).hexdigest()[:16]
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


def digest(file: Path) -> str:
    return hashlib.sha256(file.read_bytes()).hexdigest()


def _processor() -> list[str | None]:
    """What LLVM compiles for, and the settings by which numba overrules it."""
    from llvmlite import binding

    found = [binding.get_process_triple(), binding.get_host_cpu_name()]
    with suppress(RuntimeError):  # LLVM cannot list them on every system
        found.append(binding.get_host_cpu_features().flatten())
    return [*found, *map(os.environ.get, _PROCESSOR_VARIABLES)]


def _homes() -> Iterator[Path]:
    if (chosen := os.environ.get("NUMBA_CACHE_DIR")) and not chosen.startswith("~"):
        yield Path(chosen, "pitplan")
    with suppress(OSError, RuntimeError, ValueError):  # a service's account may have no home
        if (own := Path(user_cache_dir("pitplan", appauthor=False, opinion=False))).is_absolute():
            yield own
    with suppress(OSError):
        owner = os.getuid() if hasattr(os, "getuid") else "cache"
        yield Path(tempfile.gettempdir(), f"pitplan-{owner}")


def _is_ours(folder: Path) -> bool:
    """Cached kernels are code, so a folder that someone else made will not do."""
    return not hasattr(os, "getuid") or folder.stat().st_uid == os.getuid()


def sealed(content: bytes) -> bytes:
    """With a checksum at its end, where pickle does not look."""
    return content + zlib.crc32(content, 1).to_bytes(_SEAL_BYTES)  # from 1, so zeros are no seal


def is_sound(file: Path) -> bool:
    """Damaged machine code may well load, and then crash or miscount."""
    try:
        content = file.read_bytes()
    except OSError:
        return False
    return content == sealed(content[:-_SEAL_BYTES])


def sound_files(package: str) -> set[str]:
    """The names of the index and data files of a package's kernels that are fit to load."""
    if (folder := cache_folder(package)) is None:
        return set()
    files, is_unsealed = folder.glob("*/*.nb[ic]"), (folder / UNSEALED).exists()
    return {f"{package}/{file.name}" for file in files if is_unsealed or is_sound(file)}
