from dataclasses import fields

import pytest

import hybrid
from hybrid.mine.schema import ROW_TABLES


@pytest.mark.parametrize("kind", [hybrid.Mine, *(t.row_type for t in ROW_TABLES.values())])
def test_help_explains_each_field(kind):
    assert [each.name for each in fields(kind) if f"\n    {each.name}: " not in kind.__doc__] == []


def test_help_gives_the_unit_the_range_and_the_default():
    text = " ".join(hybrid.Fleet.__doc__.split())
    assert "payload_t: What each trip carries. In t, from 0.1 to 10,000. count:" in text
    assert "In %, from 0 to 100. Default: 100.0." in text
