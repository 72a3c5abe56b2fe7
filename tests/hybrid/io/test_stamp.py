import random

from openpyxl import load_workbook

from hybrid.io.sheets import book_bytes, new_book, read_stamp, stamped_xlsx

SHEETS = {"hauls": [["trips"], [3]]}


def test_a_long_stamp_outlives_an_edit(tmp_path):
    path, rng = tmp_path / "plan.xlsx", random.Random(0)
    data = {"name": "Łąka <&>", "numbers": [rng.random() for _ in range(400)]}
    path.write_bytes(stamped_xlsx(new_book(SHEETS), data, path.name))
    book = load_workbook(path)
    assert (book.sheetnames, len(book.custom_doc_props.props) > 10) == (["hauls"], True)
    book["hauls"]["A2"] = 4
    book.save(path)
    assert read_stamp(path) == data
    del book.custom_doc_props["pitplan.3"]
    book.save(path)
    assert read_stamp(path) is None


def test_other_files_have_no_stamp(tmp_path):
    for content in (book_bytes(new_book(SHEETS), "file"), b"front,trips\n", b""):
        (tmp_path / "file").write_bytes(content)
        assert read_stamp(tmp_path / "file") is None
