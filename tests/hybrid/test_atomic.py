import errno
import os

import pytest

from hybrid.atomic import ensure_writable, write_atomically, write_together
from hybrid.errors import InputError


def test_a_full_disk_replaces_nothing_and_leaves_nothing(tmp_path, monkeypatch):
    first, second = tmp_path / "a", tmp_path / "b"
    first.write_text("old")
    room = [1]

    def fsync(_):
        if not room:
            raise OSError(errno.ENOSPC, "No space left on device")
        room.pop()

    monkeypatch.setattr(os, "fsync", fsync)
    with pytest.raises(InputError, match="b: cannot be written: No space"):
        write_together({first: "new", second: "new"})
    assert first.read_text() == "old" and list(tmp_path.iterdir()) == [first]


@pytest.mark.skipif(os.name != "posix", reason="links and modes")
def test_a_file_keeps_its_link_and_its_mode(tmp_path):
    real, link = tmp_path / "deep" / "real", tmp_path / "link"
    write_atomically(real, b"old")
    real.chmod(0o640)
    link.symlink_to(real)
    write_atomically(link, "São\n")
    assert link.is_symlink() and real.read_bytes() == "São\n".encode()
    assert real.stat().st_mode & 0o777 == 0o640


def test_ensure_writable(tmp_path):
    ensure_writable(tmp_path / "new")
    assert list((tmp_path / "new").iterdir()) == []
    (tmp_path / "file").touch()
    for folder in (tmp_path / "file", tmp_path / "file" / "below"):
        with pytest.raises(InputError, match="cannot be written to"):
            ensure_writable(folder)
    with pytest.raises(InputError, match="not an ordinary file"):
        write_atomically(tmp_path / "new", "text")
