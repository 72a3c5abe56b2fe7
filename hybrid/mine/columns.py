"""What a column and a table are, and how each is read off the field that holds it.

A field of schema.py is annotated with its spec, as in `Annotated[float, number(help, unit, least,
most)]`. Its name and its default then complete the spec.
"""

from collections.abc import Iterable, Iterator
from dataclasses import MISSING, Field, dataclass, field, fields
from inspect import cleandoc
from textwrap import wrap
from typing import Any, Literal, NamedTuple, TypeVar, dataclass_transform, get_args

T = TypeVar("T")


class ColumnSpec(NamedTuple):
    """A column, or a setting. The last three entries come from its field."""

    kind: Literal["name", "names", "number", "flag", "date"]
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
    added_later: bool = False  # older mines may keep notes under its heading
    effect: str = ""  # what it does, to tell those whose notes under its heading now count
    is_needed: bool = False  # in files, though its field has a default
    attribute: str = ""
    optional: bool = False
    default: Any = None


class TableSpec(NamedTuple):
    """`key` names the attributes that no two rows may share. The last three come from its field."""

    key: tuple[str, ...]
    most_rows: int
    may_be_empty: bool = False
    told_apart_by: tuple[str, ...] = ()  # attributes in which two rows with one key must differ
    may_repeat: bool = False  # the key then only names a row in messages
    is_needed: bool = False  # in files, though its field has a default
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


def flag(help: str, **more: Any) -> ColumnSpec:
    """True is yes in a file, and False a blank."""
    return ColumnSpec("flag", help, words=("yes", "no"), **more)


def moment(help: str, **more: Any) -> ColumnSpec:
    """A date and time. With `most`, it may as well be the number of a shift."""
    return ColumnSpec("date", help, **more)


def name_list(help: str, *refers_to: str, **more: Any) -> ColumnSpec:
    return ColumnSpec("names", help, refers_to=refers_to, **more)


@dataclass_transform(frozen_default=True, field_specifiers=(field,))
def row(kind: type[T]) -> type[T]:
    """A frozen dataclass whose lists of names become tuples, and whose help lists its fields."""
    specs = {name: _spec_in(hint) for name, hint in kind.__annotations__.items()}
    lists = [name for name, spec in specs.items() if spec and spec.kind == "names"]

    def make_tuples(self: T) -> None:
        for name in lists:
            names = getattr(self, name)
            if isinstance(names, str):  # one name, not a sequence of letters
                names = [names] if names else []
            if isinstance(names, Iterable):
                object.__setattr__(self, name, tuple(names))

    if lists:
        kind.__post_init__ = make_tuples  # type: ignore[attr-defined]
    return documented(dataclass(frozen=True)(kind))


def documented(kind: type[T]) -> type[T]:
    """Add each field to the class's docstring, in the words that the workbook's template uses."""
    lines = [cleandoc(kind.__doc__ or ""), "", "Attributes (blank stands for the default):"]
    for each in fields(kind):  # type: ignore[arg-type]
        text = f"    {each.name}: {_field_help(each)}"
        lines += wrap(text, 92, subsequent_indent=" " * 8)
    kind.__doc__ = "\n".join(lines)
    return kind


def _field_help(each: Field[Any]) -> str:
    """A field that is no column and no table has its text as metadata."""
    spec = _spec_in(each.type)
    if isinstance(spec, TableSpec):
        text = f"A list of `{_row_type(each).__name__}`, at most {spec.most_rows:,}."
    elif spec is None:
        text = each.metadata["help"]
    elif spec.kind == "number":
        unit = f"In {spec.unit}, from" if spec.unit else "From"
        text = f"{spec.help} {unit} {spec.least:,.10g} to {spec.most:,.0f}."
    elif spec.kind == "date":
        text = f"{spec.help} Give a date as a datetime, a date or text."
    elif spec.kind == "flag":
        text = spec.help.replace("Yes", "True")
    elif spec.words:
        text = f"{spec.help} One of {', '.join(map(repr, spec.words))}."
    else:
        text = spec.help.replace("as a|b", "as a list of names")
    default = each.default if each.default_factory is MISSING else each.default_factory()
    return text if default is MISSING else f"{text} Default: {default!r}."


def _row_type(table: Field[Any]) -> type:
    """The `Fleet` of `Annotated[Sequence[Fleet], ...]`."""
    row_type: type = get_args(get_args(table.type)[0])[0]
    return row_type


def columns_of(kind: type) -> tuple[ColumnSpec, ...]:
    """In the order of the files. A field with a default is an optional column."""
    columns: list[ColumnSpec] = []
    for each in fields(kind):
        if isinstance(column := _spec_in(each.type), ColumnSpec):
            column = column._replace(name=column.name or each.name, attribute=each.name)
            if each.default is not MISSING and not column.is_needed:
                column = column._replace(optional=True, default=each.default)
            at = [c.name for c in columns].index(column.after) + 1 if column.after else len(columns)
            columns.insert(at, column)
    return tuple(columns)


def tables_in(kind: type) -> Iterator[tuple[str, TableSpec]]:
    """A field with a default is an optional table."""
    for each in fields(kind):
        if isinstance(table := _spec_in(each.type), TableSpec):
            row_type = _row_type(each)
            table = table._replace(row_type=row_type, columns=columns_of(row_type))
            if each.default is not MISSING:
                table = table._replace(optional=not table.is_needed, may_be_empty=True)
            yield each.name, table


def _spec_in(hint: Any) -> Any:
    return getattr(hint, "__metadata__", (None,))[0]
