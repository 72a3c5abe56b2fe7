"""Saved measurements: one line of JSON for each, added as it finishes."""

import json
from collections.abc import Callable, Iterator
from dataclasses import asdict
from pathlib import Path
from typing import Any, TypeVar

from benchmarks.measuring.records import Reading, Run

Record = TypeVar("Record")


class Store:
    """Nothing is ever rewritten. A later line for the same task replaces the earlier one."""

    def __init__(self, folder: Path) -> None:
        self._runs_path, self._readings_path = folder / "runs.jsonl", folder / "probes.jsonl"
        self.unreadable: list[str] = []  # such as a line that a kill cut short
        self.runs = {run.task: run for run in self._read(self._runs_path, Run.from_json)}
        readings = self._read(self._readings_path, lambda data: Reading(**data))
        self.readings = {(reading.probe, reading.mine): reading for reading in readings}

    def add_run(self, run: Run) -> None:
        _append(self._runs_path, run)
        self.runs[run.task] = run

    def add_reading(self, reading: Reading) -> None:
        _append(self._readings_path, reading)
        self.readings[reading.probe, reading.mine] = reading

    def _read(self, path: Path, parse: Callable[[dict[str, Any]], Record]) -> Iterator[Record]:
        lines = path.read_bytes().splitlines() if path.exists() else []
        for number, line in enumerate(lines, 1):
            try:
                yield parse(json.loads(line))
            except (ValueError, TypeError, KeyError):
                self.unreadable.append(f"{path.name}, line {number}")


def _append(path: Path, record: Run | Reading) -> None:
    is_cut_short = False
    with path.open("a+b") as file:
        if size := file.tell():
            file.seek(size - 1)
            is_cut_short = file.read(1) != b"\n"
        file.write(b"\n" * is_cut_short + json.dumps(asdict(record)).encode() + b"\n")
