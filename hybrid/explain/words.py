"""Numbers and lists as they appear in sentences."""

from collections.abc import Iterable

LONGEST_LIST = 6
MOST_DIGITS = 6


def number(value: float, digits: int = 1) -> str:
    """With thousands separators and without trailing zeros: 1,633.5 and 190."""
    text = f"{value:,.{digits}f}"
    return text.rstrip("0").rstrip(".") if digits else text


def tonnes(value: float) -> str:
    return f"{number(value)} t"


def percent(value: float) -> str:
    return f"{value:.{percent_digits(value)}f}%"


def told_apart(first: float, second: float) -> tuple[str, str]:
    """Two percentages, with as many decimals as it takes to show that they differ."""
    digits = percent_digits(second)
    while digits < MOST_DIGITS and round(first, digits) == round(second, digits):
        digits += 1
    return f"{first:.{digits}f}%", f"{second:.{digits}f}%"


def percent_digits(value: float) -> int:
    """Trace elements need more decimals than iron does."""
    return 2 if abs(value) >= 1 or value == 0 else 4


def counted(count: float, noun: str) -> str:
    return f"{number(count, 2)} {noun}{'' if count == 1 else 's'}"


def listed(names: Iterable[str], joint: str = "and", most: int | None = LONGEST_LIST) -> str:
    """`A, B and C`. A list longer than `most` ends with a count of the rest."""
    items = list(names)
    if most is not None and len(items) > most:
        items[most - 1 :] = [f"{len(items) - most + 1} more"]
    return f"{', '.join(items[:-1])} {joint} {items[-1]}" if len(items) > 1 else "".join(items)
