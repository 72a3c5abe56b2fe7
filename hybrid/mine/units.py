"""The units of qualities. Percent, the usual one, is written as no unit at all."""

import re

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


def split_unit(heading: str) -> tuple[str, str]:
    """`Au (g/t)` gives Au and g/t. The brackets of `CaO/(SiO2+Al2O3)` hold no unit."""
    text = heading.strip()
    if not (found := _BRACKETS.fullmatch(text) or _BARE.fullmatch(text)):
        return text, ""
    name, *units = found.groups("")
    unit = "".join(units).strip()
    is_unit = _UNIT.fullmatch(unit) and not _NO_UNITS.issuperset(_WORDS.findall(unit.casefold()))
    is_of_range = name.casefold().startswith("size:") or (":" in name and is_doubtful(unit))
    return name, unit if is_unit and not is_of_range else ""


def is_doubtful(unit: str) -> bool:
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
