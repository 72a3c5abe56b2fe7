"""Any change to a valid mine gives a valid mine or an InputError, and never a traceback."""

import os
import random
import zipfile

import numpy as np
import pytest

from hybrid.errors import InputError
from hybrid.mine.files import convert_mine, read_mine
from hybrid.mine.warnings import mine_warnings
from hybrid.plan.encoding import Encoding
from hybrid.plan.options import Options
from tests.hybrid.mine.forms import STORED, save_book, save_folder, stored_tables

ROUNDS = int(os.environ.get("PITPLAN_MUTATIONS", "60"))
CELLS = [
    *["", " ", "0", "-1", "1", "0.5", "100", "1e308", "1e-320", "9" * 400, "nan", "-inf", "1,200"],
    *["1.200", "5%", "%", "-", ".", "1e", "²", "٣", "size", "size:", ":", "size:x", "Fe", "a:b:c"],
    *["ore", "waste", "plant", "dump", "Total", "#", '"', "'", "=A1", "|", "a\nb", "x" * 2000],
]


def mutate_cells(rng, tables):
    for _ in range(rng.choice([1, 1, 2, 6])):
        rows = rng.choice(list(tables.values()))
        row, other = rng.choice(rows), rng.choice(rng.choice(list(tables.values())))
        at = rng.randrange(len(row) or 1)
        match rng.randrange(8):
            case 0:
                rows.insert(rng.randrange(len(rows)), list(row))
            case 1 if len(rows) > 1:
                rows.remove(row)
            case 2:
                rows[:] = [cells[:at] + cells[at + 1 :] for cells in rows]
            case 3:
                row.insert(at, rng.choice(CELLS))
            case 4:
                row[at : at + 1] = [rng.choice(other or CELLS)]
            case _:
                row[at : at + 1] = [rng.choice(CELLS)]
    return tables


def mutate_bytes(rng, content):
    at = rng.randrange(len(content))
    insert = rng.choice([b"", b'"', b",", b"\n", b"\r", b"9", b"-", rng.randbytes(2)])
    return content[:at] + insert + content[at + rng.choice([0, 1, 1, 9, len(content)]) :]


def judge(path, copy):
    """Whether it was accepted. What is accepted must be fit to solve, and convert to itself."""
    try:
        mine = read_mine(path)
    except InputError as error:
        assert error.faults and all(len(fault.splitlines()) == 1 for fault in error.faults)
        return False
    assert all(mine_warnings(mine))
    terms = Encoding(mine, Options().scenario(mine)).problem.terms
    assert all(np.isfinite(term.per_tonne).all() for term in terms)
    convert_mine(path, copy, overwrite=True)
    assert read_mine(copy) == mine
    return True


@pytest.mark.slow
@pytest.mark.parametrize(("save", "rounds"), [(save_folder, 6 * ROUNDS), (save_book, ROUNDS)])
def test_changed_cells(tmp_path, save, rounds):
    tables = (mutate_cells(random.Random(seed), stored_tables()) for seed in range(rounds))
    assert {judge(save(tmp_path, each), tmp_path / "copy") for each in tables} == {True, False}


@pytest.mark.slow
def test_changed_bytes_of_a_table(tmp_path):
    verdicts = set()
    for rng in map(random.Random, range(3 * ROUNDS)):
        save_folder(tmp_path, stored_tables(), rng.choice(["utf-8", "utf-16"]))
        path = rng.choice(sorted(tmp_path.glob("*.csv")))
        path.write_bytes(mutate_bytes(rng, path.read_bytes()))
        verdicts.add(judge(tmp_path, tmp_path / "copy"))
    assert verdicts == {True, False}


@pytest.mark.slow
def test_changed_bytes_of_a_workbook(tmp_path):
    path, verdicts = tmp_path / "mine.xlsx", set()
    with zipfile.ZipFile(STORED.with_suffix(".xlsx")) as book:
        parts = {name: book.read(name) for name in book.namelist()}
    for rng in map(random.Random, range(ROUNDS)):
        victim = rng.choice([*parts, "the archive", "the archive"])
        with zipfile.ZipFile(path, "w") as book:
            for name, content in parts.items():
                book.writestr(name, mutate_bytes(rng, content) if name == victim else content)
        if victim not in parts:
            path.write_bytes(mutate_bytes(rng, path.read_bytes()))
        verdicts.add(judge(path, tmp_path / "copy"))
    assert verdicts == {True, False}
