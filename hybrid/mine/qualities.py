"""How a quality is written: with a unit, as a ratio of grades, or in a cutoff.

A unit stands in brackets, as in `Au (g/t)`. Percent, the usual one, is kept as no unit at all. A
ratio is one sum of grades over another, as in `CaO/(2.8*SiO2+1.2*Al2O3+0.65*Fe2O3)`.
"""

import operator
import re
from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import NamedTuple

from hybrid.mine.names import name_key

LARGEST_QUALITY = 1e9  # in any unit but percent

_BRACKETS = re.compile(r"(.*?[^\s/*+(])\s*(?:\(([^()]*)\)|\[([^\[\]]*)\])", re.DOTALL)
_BARE = re.compile(
    r"(.*?\S)(?:\s*%|\s+(g/t|gpt|pp[mb]|mg/kg|oz/t|kg/t|kcal/kg|[km]j/kg|btu/lb|kwh/t))",
    re.IGNORECASE | re.DOTALL,
)
_UNIT = re.compile(r"(?:[^\W\d]|°)[^%+*<>]*")
# What stands in brackets after a percentage: another word for it, or an assay's basis or source.
_NO_UNITS = frozenset(
    (
        *("pct", "percent", "per", "cent", "pc", "wt", "w/w", "m/m", "porcentagem", "porcentaje"),
        *("dry", "wet", "air", "dried", "as", "received", "ash", "free", "basis", "in", "situ"),
        *("ad", "adb", "ar", "arb", "db", "daf", "total", "inherent", "sol", "soluble"),
        *("base", "seco", "seca", "úmido", "úmida", "húmedo", "húmeda", "global"),
        *("avg", "average", "mean", "head", "calc", "est", "lab", "assay", "model", "xrf", "icp"),
        *("aas", "insitu"),
    )
)
_WORDS = re.compile(r"[^\s.,-]+")
# Units with no `/` in them. Any other word may as well be a remark on a percentage.
_PLAIN_UNITS = frozenset(("ppm", "ppb", "gpt", "opt", "kcal", "mj", "btu", "mpa", "mm", "°c"))
# Of what a whole block holds, which is no grade.
_AMOUNTS = frozenset(("t", "kt", "kg", "g", "oz", "koz", "lb", "lbs", "tonnes", "ounces"))
_SAME = dict.fromkeys(("ppm", "gpt", "mg/kg", "g/tonne"), "g/t")

Sum = tuple[tuple[float, str], ...]  # of factors times grades

# The usual names of ratios, and how a target writes each.
FORMULAS = {
    "lsf": "100*CaO/(2.8*SiO2+1.2*Al2O3+0.65*Fe2O3)",
    "sm": "SiO2/(Al2O3+Fe2O3)",
    "sr": "SiO2/(Al2O3+Fe2O3)",
    "am": "Al2O3/Fe2O3",
    "basicity": "CaO/SiO2",
}
_SPELT_OUT = {
    "lsf": ("lime saturation factor", "lime saturation", "fsc"),
    "sm": ("silica modulus", "silica ratio", "módulo de sílica", "módulo de sílice"),
    "am": ("alumina modulus", "alumina ratio", "módulo de alumina", "módulo de alúmina"),
    "basicity": ("basicity index", "basicidade", "basicidad"),
}
FORMULAS |= {word: FORMULAS[name] for name, words in _SPELT_OUT.items() for word in words}

_SIGNS = {">=": operator.ge, ">": operator.gt, "<=": operator.le, "<": operator.lt}
# A limit such as 1,000 could be read in two ways.
_CONDITION = re.compile(
    r"([^<>=]+)([<>]=?) ?(?![1-9]\d{0,2},\d{3}(?!\d))(\d*[.,]?\d+) ?(%|[a-zA-Z/]+)?"
)
_ELEMENTS = ("Sr", "Sm", "Am")  # as chemists spell them
_TERM = re.compile(
    r"\s*(?:(\d+[.,]?\d*|[.,]\d+)\s*[*\N{MULTIPLICATION SIGN}]?\s*)?([^\W\d][^*+()/:]*?)\s*"
)


def split_unit(heading: str) -> tuple[str, str]:
    """`Au (g/t)` gives Au and g/t. The brackets of `CaO/(SiO2+Al2O3)` hold no unit."""
    text = heading.strip()
    if not (found := _BRACKETS.fullmatch(text) or _BARE.fullmatch(text)):
        return text, ""
    name, *units = found.groups("")
    unit = "".join(units).strip()
    is_unit = _UNIT.fullmatch(unit) and not _NO_UNITS.issuperset(_WORDS.findall(unit.casefold()))
    is_of_range = name.casefold().startswith("size:") or (":" in name and may_be_remark(unit))
    return name, unit if is_unit and not is_of_range else ""


def may_be_remark(unit: str) -> bool:
    """Whether a word in brackets, such as the II of `Fe (II)`, is not surely a unit."""
    return bool(unit) and "/" not in unit and unit.casefold() not in _PLAIN_UNITS


def remark_in(heading: str) -> str:
    """The `db` of `Ash (% db)`, in lower case: what its brackets say that is no unit."""
    found = None if split_unit(heading)[1] else _BRACKETS.fullmatch(heading.strip())
    words = (
        _WORDS.findall("".join(found.groups("")[1:]).replace("%", " ").casefold()) if found else []
    )
    return " ".join(word for word in words if word not in ("pct", "percent", "wt"))


def is_amount(unit: str) -> bool:
    return unit.casefold() in _AMOUNTS


def with_unit(name: str, unit: str) -> str:
    return f"{name} ({unit})" if unit else name


def same_unit(first: str, second: str) -> bool:
    keys = ("".join(unit.casefold().split()).removeprefix("%") for unit in (first, second))
    return len({_SAME.get(key, key) for key in keys}) == 1


class Ratio(NamedTuple):
    """The sums above and below the line."""

    above: Sum
    below: Sum

    @property
    def grades(self) -> list[str]:
        return list(dict.fromkeys(name for _, name in (*self.above, *self.below)))


@lru_cache(maxsize=1 << 12)
def parse_ratio(quality: str) -> Ratio | None:
    """None unless it is a sum with positive factors over another. A sum needs its brackets."""
    sides = [_parse_sum(side.strip()) for side in quality.split("/")]
    return Ratio(*sides) if len(sides) == 2 and all(sides) else None


class Condition(NamedTuple):
    """`unit` is what was typed after the limit, if anything."""

    quality: str
    sign: str
    limit: float
    unit: str


class Cutoff(NamedTuple):
    """Ore meets all the conditions of one of the `choices`."""

    choices: tuple[tuple[Condition, ...], ...]

    @property
    def conditions(self) -> list[Condition]:
        return [condition for choice in self.choices for condition in choice]

    def holds(self, qualities: Mapping[str, float]) -> bool:
        """A grade that is not given meets no condition."""
        for choice in self.choices:
            for quality, sign, limit, _ in choice:
                if quality not in qualities or not _SIGNS[sign](qualities[quality], limit):
                    break
            else:
                return True
        return False

    def respelt(self, spelt: Callable[[str], str]) -> "Cutoff":
        return Cutoff(
            tuple(
                tuple(c._replace(quality=spelt(c.quality)) for c in choice)
                for choice in self.choices
            )
        )


def parse_cutoff(text: str) -> Cutoff | None:
    """None unless it is like `Cu >= 0.3`, or several such joined by `and` and `or`."""
    choices = []
    for choice in re.split(r"(?i) or ", text.replace("\u2265", ">=").replace("\u2264", "<=")):
        found = [_CONDITION.fullmatch(part.strip()) for part in re.split(r"(?i) and ", choice)]
        if not all(found):
            return None
        choices.append(
            tuple(
                Condition(c[1].strip(), c[2], float(c[3].replace(",", ".")), c[4] or "")
                for c in found
                if c
            )
        )
    return Cutoff(tuple(choices))


def is_ratio_name(quality: str) -> bool:
    """Whether a quality is a ratio by its name, and so cannot be blended by tonnes."""
    is_formula = "/" in quality.partition(":")[0]  # a size range may be called 6/12
    return is_formula or (name_key(quality) in FORMULAS and quality not in _ELEMENTS)


def _parse_sum(side: str) -> Sum:
    is_bracketed = side.startswith("(") and side.endswith(")")
    found = [_TERM.fullmatch(term) for term in (side[1:-1].split("+") if is_bracketed else [side])]
    terms = tuple((float((term[1] or "1").replace(",", ".")), term[2]) for term in found if term)
    is_sound = len(terms) == len(found) and all(0 < factor <= 1e6 for factor, _ in terms)
    return terms if is_sound else ()
