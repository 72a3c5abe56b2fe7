"""The units of qualities. Percent, the usual one, is written as no unit at all."""

import re

LARGEST_QUALITY = 1e9  # in any unit but percent

_BRACKETS = re.compile(r"(.*?[^\s/*+(])\s*(?:\(([^()]*)\)|\[([^\[\]]*)\])", re.DOTALL)
_BARE = re.compile(
    r"(.*?\S)(?:\s*%|\s+(g/t|gpt|pp[mb]|mg/kg|oz/t|kg/t|kcal/kg|[km]j/kg|btu/lb|kwh/t))",
    re.IGNORECASE | re.DOTALL,
)
_UNIT = re.compile(r"(?:[^\W\d]|°)[^%+*<>]*")
# What stands in brackets after a percentage: another word for it, or the assay's basis or method.
_NO_UNITS = frozenset(
    (
        *("pct", "percent", "per cent", "pc", "wt", "w/w", "dry", "wet", "total", "avg", "mean"),
        *("ad", "adb", "ar", "arb", "db", "daf", "seco", "úmido", "húmedo", "base seca"),
        *("xrf", "icp", "aas", "lab", "assay", "calc", "est", "model", "head", "in situ", "insitu"),
    )
)
_SAME = dict.fromkeys(("ppm", "gpt", "mg/kg", "g/tonne"), "g/t")


def split_unit(heading: str) -> tuple[str, str]:
    """`Au (g/t)` gives Au and g/t. The brackets of `CaO/(SiO2+Al2O3)` hold no unit."""
    text = heading.strip()
    if not (found := _BRACKETS.fullmatch(text) or _BARE.fullmatch(text)):
        return text, ""
    name, *units = found.groups("")
    unit = "".join(units).strip()
    is_unit = _UNIT.fullmatch(unit) and unit.casefold() not in _NO_UNITS
    return name, unit if is_unit and not name.casefold().startswith("size:") else ""


def with_unit(name: str, unit: str) -> str:
    return f"{name} ({unit})" if unit else name


def same_unit(first: str, second: str) -> bool:
    keys = ("".join(unit.casefold().split()).removeprefix("%") for unit in (first, second))
    return len({_SAME.get(key, key) for key in keys}) == 1
