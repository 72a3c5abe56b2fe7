"""Numbers and lists as they appear in sentences."""

import math
from collections.abc import Iterable
from datetime import datetime, timedelta

NOISE_T = 1e-6  # what arithmetic leaves. Reading a mine must not import the solvers' tolerances.
LONGEST_LIST = 6
MOST_DIGITS = 8  # beyond a quality's usual ones


def number(value: float, digits: int = 1) -> str:
    """With thousands separators and without trailing zeros: 1,633.5 and 190."""
    text = f"{value:,.{digits}f}"
    return text.rstrip("0").rstrip(".") if digits else text


def tonnes(value: float) -> str:
    """Never `0 t` for a miss, however small."""
    is_trace = NOISE_T < abs(value) < 0.05
    return f"{significant(value, 1) if is_trace else number(value)} t"


def significant(value: float, digits: int = 4) -> str:
    """Without an exponent, however small: 0.00006, 59.27 and 6,350."""
    return number(float(f"{value:.{digits}g}"), max(digits - 1 - _magnitude(value), 0))


def quality_digits(value: float, *others: float | None) -> int:
    """The decimals for a quality: more for a trace, and enough to tell it from the `others`."""
    least = 2 if abs(value) >= 1 or value == 0 else max(4, 2 - _magnitude(value))
    return max((digits_apart(value, o, least) for o in others if o is not None), default=least)


def digits_apart(value: float, other: float, least: int) -> int:
    """The fewest decimals at which two figures differ."""
    most = least + MOST_DIGITS
    return next((d for d in range(least, most) if f"{value:.{d}f}" != f"{other:.{d}f}"), most)


def _magnitude(value: float) -> int:
    return max(math.floor(math.log10(abs(value))), -12) if value else 0


def clipped(text: str, most: int) -> str:
    return text if len(text) <= most else f"{text[: most - 1]}\N{HORIZONTAL ELLIPSIS}"


def counted(count: float, noun: str) -> str:
    return f"{number(count, 2)} {noun}{'' if count == 1 else 's'}"


def listed(names: Iterable[str], joint: str = "and", most: int | None = LONGEST_LIST) -> str:
    """`A, B and C`. A list longer than `most` ends with a count of the rest."""
    items = list(names)
    if most is not None and len(items) > most:
        items[most - 1 :] = [f"{len(items) - most + 1} more"]
    return f"{', '.join(items[:-1])} {joint} {items[-1]}" if len(items) > 1 else "".join(items)


def dated(moment: datetime, *, year: bool = True) -> str:
    """`Mon 4 Jan 2027 06:00`."""
    return f"{moment:%a} {day_of(moment)}{f' {moment.year}' * year} {moment:%H:%M}"


def day_of(moment: datetime) -> str:
    return f"{moment.day} {moment:%b}"


def period(begins: datetime, ends: datetime) -> str:
    """`Mon 4 Jan 2027 22:00 to Tue 5 Jan 06:00`."""
    is_that_day = ends.date() == begins.date()
    return f"{dated(begins)} to {f'{ends:%H:%M}' if is_that_day else dated(ends, year=False)}"


def clock(minutes: float, start: datetime | None = None) -> str:
    """A minute of a shift on the mine's clock. Without a start, in hours and minutes from 0:00."""
    if start is None:
        return "{}:{:02d}".format(*divmod(round(minutes), 60))
    return f"{start + timedelta(minutes=round(minutes)):%H:%M}"


def spanned(first: int, last: int) -> str:
    """`shift 2`, or `shifts 2 to 4`."""
    return f"shift {first}" if first == last else f"shifts {first} to {last}"
