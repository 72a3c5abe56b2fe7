import pytest

from hybrid.mine.files import read_mine
from tests.hybrid.mine.forms import save_book, save_folder, small_tables


@pytest.fixture(params=[save_folder, save_book])
def small(request, tmp_path_factory):
    """Saves the small mine with some tables retyped, once as a folder and once as a workbook."""
    return lambda **changes: request.param(tmp_path_factory.mktemp("m"), small_tables(**changes))


@pytest.fixture(scope="session")
def clean(tmp_path_factory):
    return read_mine(save_folder(tmp_path_factory.mktemp("clean"), small_tables()))
