import errno
import os
import signal
from pathlib import Path

import pytest

from hybrid.errors import InputError
from hybrid.io.atomic import ensure_writable, write_atomically, write_together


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


def texts(folder):
    return {path.name: path.read_text() for path in folder.iterdir()}


@pytest.fixture
def replacing(tmp_path, monkeypatch):
    """Replaces a and z, adds b and removes c, with a call before each rename."""

    def run(before_rename):
        def replace(draft, path, real=Path.replace):
            before_rename(Path(path).name)
            return real(draft, path)

        monkeypatch.setattr(Path, "replace", replace)
        files = {"a": "new", "b": "new", "c": None, "absent": None, "z": "new"}
        write_together({tmp_path / name: content for name, content in files.items()})

    for name in "acz":
        (tmp_path / name).write_text("old")
    return run


def test_a_refused_file_takes_the_others_back(tmp_path, replacing):
    def as_windows(name):
        if name == "z":
            raise PermissionError(errno.EACCES, "Access is denied")

    with pytest.raises(InputError, match=r"z: cannot be written.*open in another program"):
        replacing(as_windows)
    assert texts(tmp_path) == dict.fromkeys("acz", "old")


def test_a_file_that_cannot_be_taken_back_keeps_its_backup(tmp_path, replacing):
    seen = []

    def failing(name):
        seen.append(name)
        if "z" in seen:
            raise OSError(errno.EIO, "Input/output error")

    with pytest.raises(InputError, match="a: is this run's") as caught:
        replacing(failing)
    assert Path(caught.value.faults[-1].partition("the earlier one is ")[2]).read_text() == "old"


def test_a_signal_waits_for_the_last_file(tmp_path, replacing):
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            replacing(lambda name: name == "b" and signal.raise_signal(signal.SIGTERM))
    finally:
        signal.signal(signal.SIGTERM, before)
    assert texts(tmp_path) == dict.fromkeys("abz", "new")
