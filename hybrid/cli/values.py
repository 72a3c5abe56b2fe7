"""Reads the text after a flag. Ranges and names are checked later, by `Options`."""

import re
from argparse import Action, ArgumentError, ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable
from typing import Any, TypeVar

Value = TypeVar("Value")


def whole(text: str) -> int:
    try:
        return int(text)
    except ValueError:
        raise ArgumentTypeError(f"expected a whole number, got {text!r}") from None


def number(text: str) -> float:
    """A whole number stays whole, so that messages repeat it as it was typed."""
    try:
        value = float(text)
    except ValueError:
        hint = " (give one number, with a point for decimals)" if "," in text else ""
        raise ArgumentTypeError(f"expected a number, got {text!r}{hint}") from None
    return int(value) if value.is_integer() and abs(value) < 2**53 else value


def percent(text: str) -> float:
    return number(text.strip().removesuffix("%"))


def amount(text: str) -> float | str:
    """An allowance: `50` or `1%`."""
    return f"{percent(text)}%" if text.strip().endswith("%") else number(text)


def word(text: str) -> str:
    return text.strip().lower()


def path(text: str) -> str:
    """An unset shell variable must not pass for the current folder."""
    if not text:
        raise ArgumentTypeError("expected a path, got nothing")
    return text


def count_or_names(text: str) -> int | list[str]:
    """`3` is the first three excavators, and `E1,E4` those two."""
    if re.fullmatch(r"\s*[-+]?[\d.]*\s*", text):
        return whole(text)
    return list_of(str.strip)(text)


def list_of(read: Callable[[str], Value]) -> Callable[[str], list[Value]]:
    def read_list(text: str) -> list[Value]:
        return [read(item) for item in text.split(",")]

    return read_list


def pairs_of(
    read: Callable[[str], Value], read_name: Callable[[str], str] = str.strip
) -> Callable[[str], list[tuple[str, Value]]]:
    """`A=1,B=2`. A comma starts a pair only where a name follows, so `A=1,2` is one pair."""

    def read_pairs(text: str) -> list[tuple[str, Value]]:
        pairs = [item.partition("=") for item in re.split(r",(?=[^,=]*=)", text)]
        if not all(name.strip() and value.strip() for name, _, value in pairs):
            raise ArgumentTypeError(f"expected NAME=VALUE, got {text!r}")
        return [(read_name(name), read(value.strip())) for name, _, value in pairs]

    return read_pairs


class CollectPairs(Action):
    """Gathers the pairs of a repeated flag in one dict, and refuses a name given twice."""

    def __call__(
        self, parser: ArgumentParser, namespace: Namespace, pairs: Any, flag: str | None = None
    ) -> None:
        gathered = vars(namespace).setdefault(self.dest, {})
        for name, value in pairs:
            if name.casefold() in map(str.casefold, gathered):
                raise ArgumentError(self, f"{name} is named twice")
            gathered[name] = value
