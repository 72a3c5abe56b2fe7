"""What a column and a table are, and how each is read off the field that holds it."""

from collections.abc import Iterable, Iterator
from dataclasses import MISSING, dataclass, field, fields
from typing import Any, Literal, NamedTuple, TypeVar, dataclass_transform, get_args

T = TypeVar("T")


class ColumnSpec(NamedTuple):
    """A column, or a setting. The last three entries come from its field."""

    kind: Literal["name", "names", "number"]
    help: str
    unit: str = ""
    least: float = 0
    most: float = 0
    words: tuple[str, ...] = ()  # a name's only values, in lower case
    refers_to: tuple[str, ...] = ()  # the columns that define its names, as "table.column"
    name: str = ""  # the heading, if it is not the field's name
    after: str = ""  # the column that it follows in files, if not the field before it
    is_ratio: bool = False  # 50% is then read as 0.5
    refuses_fractions: bool = False
    attribute: str = ""
    optional: bool = False
    default: Any = None


class TableSpec(NamedTuple):
    """`key` names the attributes that no two rows may share. The last three come from its field."""

    key: tuple[str, ...]
    most_rows: int
    may_be_empty: bool = False
    told_apart_by: tuple[str, ...] = ()  # attributes in which two rows with one key must differ
    row_type: type = object
    columns: tuple[ColumnSpec, ...] = ()
    optional: bool = False

    def column(self, name: str) -> ColumnSpec:
        return next(column for column in self.columns if column.name == name)


def number(help: str, unit: str, least: float, most: float, **more: Any) -> ColumnSpec:
    return ColumnSpec("number", help, unit, least, most, **more)


def percent(help: str, **more: Any) -> ColumnSpec:
    return number(help, "%", 0, 100, **more)


def text(help: str, *refers_to: str, **more: Any) -> ColumnSpec:
    return ColumnSpec("name", help, refers_to=refers_to, **more)


def word(help: str, *words: str) -> ColumnSpec:
    return ColumnSpec("name", help, words=words)


def name_list(help: str, *refers_to: str) -> ColumnSpec:
    return ColumnSpec("names", help, refers_to=refers_to)


@dataclass_transform(frozen_default=True, field_specifiers=(field,))
def row(kind: type[T]) -> type[T]:
    """A frozen dataclass whose lists of names become tuples."""
    marks = {name: _mark(hint) for name, hint in kind.__annotations__.items()}
    lists = [name for name, mark in marks.items() if mark and mark.kind == "names"]

    def make_tuples(self: T) -> None:
        for name in lists:
            names = getattr(self, name)
            if isinstance(names, str):  # one name, not a sequence of letters
                names = [names] if names else []
            if isinstance(names, Iterable):
                object.__setattr__(self, name, tuple(names))

    if lists:
        kind.__post_init__ = make_tuples  # type: ignore[attr-defined]
    return dataclass(frozen=True)(kind)


def columns_of(kind: type) -> tuple[ColumnSpec, ...]:
    """In the order of the files. A field with a default is an optional column."""
    columns: list[ColumnSpec] = []
    for each in fields(kind):
        if isinstance(column := _mark(each.type), ColumnSpec):
            column = column._replace(name=column.name or each.name, attribute=each.name)
            if each.default is not MISSING:
                column = column._replace(optional=True, default=each.default)
            at = [c.name for c in columns].index(column.after) + 1 if column.after else len(columns)
            columns.insert(at, column)
    return tuple(columns)


def tables_in(kind: type) -> Iterator[tuple[str, TableSpec]]:
    """A field with a default is an optional table."""
    for each in fields(kind):
        if isinstance(table := _mark(each.type), TableSpec):
            (row_type,) = get_args(get_args(each.type)[0])
            table = table._replace(row_type=row_type, columns=columns_of(row_type))
            if each.default is not MISSING:
                table = table._replace(optional=True, may_be_empty=True)
            yield each.name, table


def _mark(hint: Any) -> Any:
    return getattr(hint, "__metadata__", (None,))[0]
