"""Names in a code page are read as they were typed, and a warning always shows how."""

import pytest

from hybrid.mine.files import read_mine
from tests.hybrid.mine.forms import SMALL, save_folder, small_tables


def saved(folder, encoding, ore, waste):
    texts = {name: text.replace("F1", ore).replace("W1", waste) for name, text in SMALL.items()}
    return save_folder(folder, small_tables(**texts), encoding)


@pytest.mark.parametrize(
    ("encoding", "ore", "waste"),
    [
        ("cp1252", "São João", "Peña"),
        ("cp1252", "Carrière", "Château-d'Œx"),
        ("cp1252", "Süd", "Größe ½"),
        ("cp1252", "Nº 1", "Ødegård"),
        ("cp1250", "Łąka", "Żwirownia"),
        ("cp1250", "Biała", "Zwał"),
        ("cp1250", "Střed", "Výsypka"),
        ("cp1251", "Север", "Отвал 2"),
        ("cp1251", "ЗАБОЙ_1", "Схід"),
        ("cp866", "Север", "Южный"),
        ("koi8-r", "Север", "Южный"),
        ("cp1254", "Doğu", "Batı"),  # noqa: RUF001
        ("cp1257", "Šiaurė", "Pietūs"),
        ("cp850", "São João", "Estéril"),
        ("mac_roman", "São João", "Estéril"),
        ("gbk", "东采场", "排土场"),
        ("gbk", "煤山", "石台北"),
        ("big5", "東礦場", "西礦場"),
        ("cp932", "ベンチ1", "西切羽"),
    ],
)
def test_names_in_a_code_page(tmp_path, encoding, ore, waste):
    mine = read_mine(saved(tmp_path, encoding, ore, waste))
    assert list(mine.pit_of) == [ore, waste]
    assert repr(ore) in mine.warnings[0] and "save it as CSV UTF-8" in mine.warnings[0]


@pytest.mark.parametrize(
    ("encoding", "ore"), [("cp1250", "Kőbánya"), ("cp1256", "الشمال"), ("cp874", "เหมือง")]
)
def test_a_guess_that_may_be_wrong_is_shown(tmp_path, encoding, ore):
    mine = read_mine(saved(tmp_path, encoding, ore, "W1"))
    assert repr(mine.materials[0].front) in mine.warnings[0]


def test_a_unicode_table_of_the_same_mine_settles_the_guess(tmp_path):
    cycles = saved(tmp_path, "cp1250", "Kőbánya", "W1") / "cycles.csv"
    cycles.write_bytes(cycles.read_bytes().decode("cp1250").encode())
    assert read_mine(tmp_path).materials[0].front == "Kőbánya"


def test_all_tables_are_read_in_one_code_page(tmp_path):
    saved(tmp_path, "cp1250", "Łąka Żwir", "Meddő")
    excavators = "excavator,rate_tph,starts_at\nE1,1800,Meddő"
    (tmp_path / "excavators.csv").write_bytes(excavators.encode("cp1250"))
    assert read_mine(tmp_path).excavators[0].starts_at == "Meddő"
