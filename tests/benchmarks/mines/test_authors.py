import os

import pytest

from benchmarks.mines.cases import fingerprint, load_mine
from benchmarks.mines.known import FINGERPRINTS
from hybrid import Cycle, Destination, Excavator, Fleet, InputError, Material, Target

MADE_UP = """
from gurobipy import *
open("ran", "w")

def data():
    F = [1, 3]
    JM = [1, 2, 3]
    DE = [1, 2, 3, 4]
    TE = ["FE1"]
    KC = [1]
    GR = ["G1"]
    tempo = 6
    rem = 0.5
    carga, frota, Pmax, comp_mina, dj = multidict({
        (1): [7, 900, 0, 1], (2): [7, 400, 2, 1], (3): [7, 400, 0, 0], (4): [7, 400, 0, 1]})
    frentes, mina = multidict({(1): 1, (3): 2})
    materiais, massa, atv = multidict({
        (1, "W"): [5000, 0], (1, "HG"): [0, 1], (1, "LG"): [70, 1], (3, "HG"): [4000.5, 1]})
    ciclo, tciclo = multidict({
        (1, 1, "W", 1): 9, (1, 1, "HG", 1): 9, (1, 2, "HG", 1): 9,
        (1, 3, "HG", 1): 99,
        (1, 3, "HG", 1): 12.2999999999999,
        (2, 1, "W", 1): 15, (3, 1, "W", 1): 15, (4, 1, "W", 1): 17})
    teores, t = multidict({(3, "HG", "FE1"): 61.5})
    teores2, lmeta, lsup = multidict({(1, "FE1"): [60, 63]})
    granulometrias1, linfg, lsupg = multidict({(1, "G1"): [95, 99]})
    granulometrias2, gran = multidict({(3, "HG", "G1"): 100})
    descarga, Prod, britador = multidict({(1): [500, 1], (2): [3, 0], (3): [3, 0], (4): [3, 0]})
    caminhao, frota, cm, ce = multidict({(1): [4, 50, 50]})
"""


def read(tmp_path, text):
    (tmp_path / "Data.py").write_text(text)
    return load_mine(str(tmp_path / "Data.py"))


def test_the_file_is_read_and_not_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    mine = read(tmp_path, MADE_UP)
    assert not (tmp_path / "ran").exists()
    assert (mine.shift_hours, mine.stripping_ratio, mine.feed_tolerance_pct) == (6, 0.5, 1)
    assert list(mine.excavators) == [Excavator("E1", 900), Excavator("E2", 400, ("pit2",))]
    assert list(mine.trucks) == [Fleet("T50", 50, 4)]
    assert list(mine.destinations) == [
        Destination("plant1", "plant", 500),
        Destination("dump1", "dump"),
        Destination("dump2", "dump"),
    ]
    assert list(mine.materials) == [
        Material("F1", "waste", "waste", 5000, {}, "pit1"),
        Material("F2", "high", "ore", 4000.5, {"size:lump": 100, "Fe:lump": 61.5}, "pit2"),
    ]
    assert list(mine.targets) == [
        Target("plant1", "size:lump", 95),
        Target("plant1", "Fe:lump", 60),
    ]
    assert list(mine.cycles) == [
        Cycle("F1", "dump1", "T50", 15, "waste"),
        Cycle("F1", "dump2", "T50", 17, "waste"),
        Cycle("F2", "plant1", "T50", 12.3, "high"),
    ]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("tempo = 6", "tempo = int('6')", "literal value for 'tempo'"),
        ("[4, 50, 50]", "[4, max(1, 50), 50]", "line 29: expected only plain numbers"),
        ("[4, 50, 50]", "[4, 50]", "2 values for frota, cm, ce"),
        ("[4, 50, 50]", "[4, 50, 45]", "same payload"),
        ("[4, 50, 50]", "[4, 'big', 50]", "not laid out"),
        ("[4, 50, 50]", "[-4, 50, 50]", "count"),
        ("F = [1, 3]", "F = 3", "not laid out"),
        ("def data():", "<html>", "not Python source"),
        pytest.param("rem = 0.5", "#" * 1_000_000, "over 1,000,000 bytes", id="huge"),
    ],
)
def test_another_file_gets_a_clear_error(tmp_path, old, new, cause):
    with pytest.raises(InputError, match=rf"Data\.py: .*{cause}"):
        read(tmp_path, MADE_UP.replace(old, new))


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(InputError, match=r"Data\.py: (No such file|File not found)"):
        load_mine(str(tmp_path / "Data.py"))


@pytest.mark.skipif("PITPLAN_AUTHORS_DATA" not in os.environ, reason="needs the authors' Data.py")
def test_the_real_file_is_the_papers_mine():
    mine = load_mine(os.environ["PITPLAN_AUTHORS_DATA"])
    assert fingerprint(mine) == FINGERPRINTS["martins2023"]
