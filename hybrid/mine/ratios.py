"""Targets on a ratio of grades, such as `CaO/(2.8*SiO2+1.2*Al2O3+0.65*Fe2O3)`."""

import re
from functools import lru_cache
from typing import NamedTuple

from hybrid.mine.names import name_key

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

_ELEMENTS = ("Sr", "Sm", "Am")  # as chemists spell them
_TERM = re.compile(
    r"\s*(?:(\d+[.,]?\d*|[.,]\d+)\s*[*\N{MULTIPLICATION SIGN}]?\s*)?([^\W\d][^*+()/:]*?)\s*"
)


class Ratio(NamedTuple):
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
