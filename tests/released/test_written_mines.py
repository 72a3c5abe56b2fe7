"""A mine that uses nothing new is written with only the settings that the release knows."""

from dataclasses import replace

from hybrid import read_mine, write_mine
from tests.released.stored import MINE


def settings_in(folder):
    return dict(line.split(",")[:2] for line in (folder / "settings.csv").read_text().splitlines())


def test_a_later_setting_is_written_only_where_it_is_set(tmp_path):
    mine = read_mine(MINE)
    write_mine(mine, tmp_path / "plain")
    assert settings_in(tmp_path / "plain") == settings_in(MINE)
    write_mine(replace(mine, grade_basis="wet", pit_move_minutes=0), tmp_path / "later")
    added = {"grade_basis": "wet", "pit_move_minutes": "0"}
    assert settings_in(tmp_path / "later") == settings_in(MINE) | added
