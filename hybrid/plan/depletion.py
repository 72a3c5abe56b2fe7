"""Depletion: the mine as one shift leaves it for the next.

What was hauled leaves its front, excavators stand where they last worked, and the calendar moves on
by a shift. So do the quotas, less what counted towards them, and a dump has that much less room.
Ore that was tipped on a stockpile is mixed into it, each quality weighted by the tonnes that it is
measured on, so that any target measures the mix as it would measure its parts.

In the middle of a shift, less has happened: nothing has joined a pile, and the clock stands.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date
from typing import NamedTuple

from hybrid.mine.blocks import geometry, places
from hybrid.mine.calendar import blasts_after, clock_after, due_shift, shift_at
from hybrid.mine.model import Destination, Excavator, Material, Mine, Quota, with_rows
from hybrid.plan.model import Actual, Assignment, Haul, Hauled, stops
from hybrid.plan.quotas import counted_t

Parcel = tuple[Material, float]  # an ore, and wet tonnes of it

SIZE = "size"
KEPT_DIGITS = 12  # significant ones: enough for any goal, and 60 stays 60
MOST_COUNTED = 1_000  # rows with a blast, that are counted down at once
SAME_GRADE = 1e-9
TONNE_DIGITS = 9  # drops the noise of a subtraction, far below the slack of any rule


class Delivery(NamedTuple):
    """Tonnes of one material that went to one destination."""

    front: str
    material: str
    destination: str
    tonnes: float


def after(
    mine: Mine,
    assignments: Iterable[Assignment],
    hauls: Iterable[Haul],
    hauled: Sequence[Hauled] = (),
) -> Mine:
    """The mine at the start of the next shift. `hauled` went first. The rows keep their order."""
    opened = with_faces(mine, [each.front for each in hauled])
    return after_deliveries(opened, [*stops(hauled), *assignments], deliveries(mine, hauls, hauled))


def deliveries(mine: Mine, hauls: Iterable[Haul], hauled: Iterable[Hauled] = ()) -> list[Delivery]:
    payload_t = {fleet.name: fleet.payload_t for fleet in mine.trucks}
    return [Delivery(h.front, h.material, h.destination, h.tonnes) for h in hauled] + [
        Delivery(h.front, h.material, h.destination, h.trips * payload_t[h.truck]) for h in hauls
    ]


def shifts_to_pass(mine: Mine, actual: Actual | None) -> Sequence[Sequence[Hauled]]:
    """Those before a running shift that this mine has not been advanced past."""
    count = shift_at(mine, actual.shift_start) - 1 if actual and mine.start else 0
    return actual.earlier[-count:] if actual and 0 < count <= len(actual.earlier) else ()


def caught_up(mine: Mine, actual: Actual | None) -> Mine:
    """The mine at the start of a running shift. Names that it lacks are left to the checker."""
    passed = shifts_to_pass(mine, actual)
    routes = {(each.front, each.material) for hauled in passed for each in hauled}
    if all(name in (m.name for m in mine.materials_at(front)) for front, name in routes):
        for hauled in passed:
            mine = after(mine, (), (), hauled)
    return mine


def midway(mine: Mine, hauled: Sequence[Hauled]) -> Mine:
    """The mine within a shift, after these loads. Its capacities leave the room that is left."""
    if not hauled:
        return mine
    mine, delivered = with_faces(mine, [h.front for h in hauled]), deliveries(mine, (), hauled)
    rows = _depleted(mine, [each._replace(destination="") for each in delivered])

    def filled(place: Destination) -> Destination:
        if place.kind == "plant" or place.capacity_t is None:
            return place
        # What a pile gives makes room only for the next shift.
        held = mine.materials_at(place.name) if place.kind == "stockpile" else []
        used_t = sum(m.tonnes - rows.get((m.front, m.name), m).tonnes for m in held)
        used_t += sum(each.tonnes for each in hauled if each.destination == place.name)
        return replace(place, capacity_t=place.capacity_t - used_t)

    left, crew = tuple(map(filled, mine.destinations)), _moved(mine, stops(hauled))
    return with_rows(mine, rows.values(), destinations=left, excavators=crew)


def with_faces(mine: Mine, fronts: Iterable[str]) -> Mine:
    """With these blocks as entries. One that was worked has a face, whatever the tables said."""
    if not (rows := new_entries(mine, dict.fromkeys(fronts))):
        return mine
    opened, shape = with_rows(mine, rows), geometry(mine)
    needs_face = shape.needs_face.copy()
    needs_face[[shape.number[row.front] for row in rows]] = False
    vars(opened)["_geometry"] = replace(shape, needs_face=needs_face)
    return opened


def _moved(mine: Mine, assignments: Iterable[Assignment]) -> tuple[Excavator, ...]:
    stands = {assignment.excavator: assignment.front for assignment in assignments}
    return tuple(
        replace(e, starts_at=stands[e.name]) if e.name in stands else e for e in mine.excavators
    )


def after_deliveries(
    mine: Mine, assignments: Iterable[Assignment], delivered: Iterable[Delivery]
) -> Mine:
    """The same for weighed tonnes. Taking more than was there leaves nothing."""
    delivered = list(delivered)
    rows = _depleted(mine, delivered)
    # Where an excavator stood is an open face, and stays one when it has left.
    for row in new_entries(mine, (excavator.starts_at for excavator in mine.excavators)):
        rows[row.front, row.name] = replace(rows.get((row.front, row.name), row), entry=True)
    # To copy each block of a large model for each shift of a schedule would take too long.
    is_put_off = len(mine.blasted_rows) > MOST_COUNTED
    for _, row in () if is_put_off else blasts_after(mine, 1):
        own = rows.get((row.front, row.name))
        rows[row.front, row.name] = replace(own, available_from=row.available_from) if own else row
    return with_rows(
        mine,
        rows.values(),
        quotas=tuple(_still_due(mine, delivered)),
        destinations=tuple(_filled(place, delivered) for place in mine.destinations),
        excavators=_moved(mine, assignments),
        shifts_uncounted=(mine.shifts_uncounted + 1) * is_put_off,
        **clock_after(mine),
    )


def new_entries(mine: Mine, fronts: Iterable[str]) -> list[Material]:
    """The rows of those blocks among these fronts that are not yet marked, now marked."""
    blocks = (f for f in fronts if mine.has_entries and f in places(mine))
    unmarked = (f for f in blocks if not any(row.entry for row in mine.materials_at(f)))
    rows = (row for f in unmarked if f not in mine.stockpiles for row in mine.materials_at(f))
    return [replace(row, entry=True) for row in rows]


def _depleted(mine: Mine, delivered: Sequence[Delivery]) -> dict[tuple[str, str], Material]:
    """The rows that change."""
    fronts = dict.fromkeys([*(each.front for each in delivered), *mine.stockpiles])
    rows = {(m.front, m.name): m for front in fronts for m in mine.materials_at(front)}
    dug: defaultdict[tuple[str, str], float] = defaultdict(float)
    tipped: defaultdict[str, list[Parcel]] = defaultdict(list)
    for front, name, destination, tonnes in delivered:
        dug[front, name] += tonnes
        if destination in mine.stockpiles and rows[front, name].kind == "ore" and tonnes > 0:
            tipped[destination].append((rows[front, name], tonnes))
    return {
        key: _left_of(mine, row, dug[key], tipped.get(row.front, []))
        for key, row in rows.items()
        if key in dug or row.front in tipped
    }


def _left_of(mine: Mine, material: Material, dug_t: float, tipped: list[Parcel]) -> Material:
    """What is tipped joins a pile at the end of the shift, after all that was reclaimed."""
    left_t = max(material.tonnes - dug_t, 0.0)
    if tipped:
        material = mixed(mine, material, [(material, left_t), *tipped])
        left_t += sum(tonnes for _, tonnes in tipped)
    return replace(material, tonnes=round(left_t, TONNE_DIGITS))


def _filled(place: Destination, delivered: Sequence[Delivery]) -> Destination:
    if place.kind != "dump" or place.capacity_t is None:
        return place
    tipped_t = sum(each.tonnes for each in delivered if each.destination == place.name)
    return replace(place, capacity_t=round(max(place.capacity_t - tipped_t, 0.0), TONNE_DIGITS))


def _still_due(mine: Mine, delivered: Sequence[Delivery]) -> Iterator[Quota]:
    """A quota that is met stays, at 0 t, until its shift has passed. A date stays as it is."""
    for quota, hauled_t in zip(mine.quotas, counted_t(mine, [delivered]), strict=True):
        if (shifts := due_shift(mine, quota)) > 1:
            left_t = round(max(quota.tonnes - hauled_t, 0.0), TONNE_DIGITS)
            due = quota.by_shift if isinstance(quota.by_shift, date) else shifts - 1
            yield replace(quota, tonnes=left_t, by_shift=due)


def mixed(mine: Mine, pile: Material, parcels: Sequence[Parcel]) -> Material:
    """The pile, holding these parcels and nothing else.

    A quality that one of them lacks is not known of the mix. No target uses such a one.
    """
    parcels = [(ore, tonnes) for ore, tonnes in parcels if tonnes > 0]
    names = dict.fromkeys(name for ore, _ in parcels for name in ore.qualities)
    means = {name: _mean(mine, name, parcels) for name in names}
    known = {name: mean for name, mean in means.items() if mean is not None}
    mix = replace(pile, tonnes=sum(tonnes for _, tonnes in parcels), qualities=known)
    return replace(mix, qualities=known | _whole_grades(mine, mix, names, parcels))


def _mean(mine: Mine, quality: str, parcels: Sequence[Parcel]) -> float | None:
    mass = content = 0.0
    for ore, tonnes in parcels:
        if weight := tonnes * _share(mine, quality, ore):
            if (value := ore.quality_pct(quality)) is None:
                return None
            mass, content = mass + weight, content + weight * value
    return float(f"{content / mass:.{KEPT_DIGITS}g}") if mass else None


def _share(mine: Mine, quality: str, ore: Material) -> float:
    """How much of a wet tonne the quality is measured on."""
    element, _, size_range = quality.partition(":")
    share = 1.0
    if mine.grade_basis == "dry" and quality != mine.moisture:
        share -= (ore.quality_pct(mine.moisture) or 0.0) / 100
    if size_range and element != SIZE:
        share *= ore.qualities.get(f"{SIZE}:{size_range}", 0.0) / 100
    return share


def _whole_grades(
    mine: Mine, mix: Material, names: Mapping[str, None], parcels: Sequence[Parcel]
) -> dict[str, float]:
    """Those that no longer follow from the ranges, as the parcels list different ranges."""
    grades = {}
    for element in dict.fromkeys(name.partition(":")[0] for name in names):
        if element != SIZE and element not in names:
            exact, implied = _mean(mine, element, parcels), mix.quality_pct(element)
            if exact is not None and (implied is None or abs(exact - implied) > SAME_GRADE):
                grades[element] = exact
    return grades
