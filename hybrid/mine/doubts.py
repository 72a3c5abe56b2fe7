"""Warnings about data that is valid, but unlikely to be what its owner meant."""

from hybrid.mine.model import Mine


def doubts(mine: Mine, grade_tolerance_pct: float | None = None) -> list[str]:
    """One line for each doubt."""
    return [
        f"materials: {material.front} {material.name} assays {value:g}% {quality}"
        for material in mine.materials
        for quality, value in material.qualities.items()
        if value > 100
    ]
