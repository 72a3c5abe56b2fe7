"""Hands a result to the user, so that no failure on the way loses it."""

import json
import tempfile
from argparse import Namespace
from collections.abc import Callable
from pathlib import Path
from typing import Any

from hybrid.cli.console import show, show_json, tell
from hybrid.errors import InputError


def deliver(
    args: Namespace,
    data: Callable[[], Any],
    text: Callable[[], str],
    write: Callable[[Path], object] | None = None,
) -> None:
    """Print the result, as `data` under --json or else as `text`, and `write` it under --out."""
    try:
        if args.json:
            show_json(data())
        else:
            show(text())
    finally:
        if write is not None and args.out is not None:
            _write(write, Path(args.out), data)


def _write(write: Callable[[Path], object], folder: Path, data: Callable[[], Any]) -> None:
    try:
        write(folder)
    except (InputError, OSError) as error:
        raise InputError(f"--out: {error}", *_rescue(data())) from error
    tell(f"Saved in {folder}")


def _rescue(data: Any) -> list[str]:
    """Keep the result among the temporary files, and say where."""
    try:
        with tempfile.NamedTemporaryFile("w", prefix="pitplan-", suffix=".json", delete=False) as f:
            json.dump(data, f, indent=2)
    except OSError:
        return []
    return [f"--out: the result is kept in {f.name}"]
