"""The hardware and software that a measurement was taken with."""

import hashlib
import platform
import re
from contextlib import suppress
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

from joblib import cpu_count

from hybrid.version import VERSION

ROOT = Path(__file__).resolve().parents[2]
LIBRARIES = ("numpy", "numba", "mip", "highspy", "gurobipy", "cplex")


@cache
def describe_setup() -> str:
    """One line. Its digest of the source tells apart runs from before and after an edit."""
    versions = [f"pitplan {VERSION} (source {_digest()})", f"Python {platform.python_version()}"]
    for library in LIBRARIES:
        with suppress(PackageNotFoundError):
            versions.append(f"{library} {version(library)}")
    hardware = f"{_processor()}, {cpu_count()} cores, {platform.system()} {platform.machine()}"
    return f"{hardware}; {', '.join(versions)}"


def _processor() -> str:
    with suppress(OSError):
        if model := re.search(r"model name\s*: (.+)", Path("/proc/cpuinfo").read_text()):
            return model[1]
    return platform.processor() or "unknown processor"


def _digest() -> str:
    digest = hashlib.sha256()
    for package in ("exact", "heuristics", "hybrid"):
        for path in sorted((ROOT / package).rglob("*.py")):
            digest.update(path.read_bytes())
    return digest.hexdigest()[:8]
