import json
import os
from typing import NamedTuple

import pytest

from hybrid import write_mine
from hybrid.cli import main
from tests.quarry import quarry


class Run(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def pitplan(capfd, tmp_path, monkeypatch):
    """Runs a command line in this process, in a folder that holds the mine `quarry`."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    write_mine(quarry(), "quarry")
    environment = dict(os.environ)

    def run(line, *more):
        status = main([*line.split(), *more])
        return Run(status, *capfd.readouterr())

    yield run
    for name in os.environ.keys() - environment:
        del os.environ[name]
