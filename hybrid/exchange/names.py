"""Names for a model's columns and rows: readable, unique, and legal in every solver."""

import hashlib
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from typing import NamedTuple

from exact.milp.compact import Compact
from exact.milp.model import Block
from exact.model.terms import EVERYWHERE
from hybrid.mine.model import Mine
from hybrid.plan.encoding import Encoding

LONGEST_WORD = 24


class Label(NamedTuple):
    """What a column or row is about, in the mine's words. The fields stand in a name's order."""

    kind: str
    excavator: str = ""
    front: str = ""
    material: str = ""
    destination: str = ""
    truck: str = ""
    quality: str = ""


def legal_names(labels: Iterable[Label]) -> list[str]:
    """Labels that would share a name each get a digest of their own words, after `__`."""
    labels = list(labels)
    word = cache(_word)
    names = ["_".join(word(part) for part in label if part) for label in labels]
    uses = Counter(name.lower() for name in names)
    repeats: Counter[Label] = Counter()
    for at, label in enumerate(labels):
        if uses[names[at].lower()] > 1:
            repeats[label] += 1
            digest = hashlib.blake2s(ascii((*label, repeats[label])).encode(), digest_size=6)
            names[at] += f"__{digest.hexdigest()}"
    return names


def decision_names(mine: Mine) -> dict[Label, str]:
    """A name for every place and haul. They depend on the mine alone, never on the scenario."""
    labels = [Label("place", e.name, front) for e in mine.excavators for front in mine.pit_of]
    labels += [
        Label("trips", "", material.front, material.name, place.name, fleet.name)
        for material in mine.materials
        for place in mine.destinations
        if mine.may_haul(material, place)
        for fleet in mine.trucks
    ]
    return dict(zip(labels, legal_names(labels), strict=True))


def _word(name: str) -> str:
    """A name in plain letters and digits, which every file format takes."""
    letters = unicodedata.normalize("NFKD", name)
    plain = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return "_".join(re.findall("[A-Za-z0-9]+", plain))[:LONGEST_WORD].rstrip("_") or "x"


class ModelNames:
    """The labels and names of one scenario's compact model."""

    def __init__(self, encoding: Encoding, compact: Compact) -> None:
        self._encoding = encoding
        self._places = [
            Label("place", encoding.excavators[excavator].name, encoding.fronts[front])
            for excavator, front in zip(compact.place_excavator, compact.place_front, strict=True)
        ]
        self._shared = list(self._shared_labels())
        decisions = list(self._places)
        for haul in map(encoding.haul, compact.hauls.tolist()):
            route = haul.front, haul.material, haul.destination, haul.truck
            decisions.append(Label("trips", "", *route))
        derived = [self._miss(row, "over") for row in compact.over_rows.tolist()]
        derived += [self._miss(row, "under") for row in compact.under_rows.tolist()]
        derived += [place._replace(kind="dug") for place in self._places[: len(compact.dug)]]
        derived += [self._delivery("sends", d) for d in compact.parcels.deliveries.tolist()]
        derived += [self._material("empties", m) for m in compact.parcels.materials.tolist()]
        self.labels = [*decisions, *derived]
        self.columns = [*map(decision_names(encoding.mine).__getitem__, decisions)]
        self.columns += legal_names(derived)

    def rows(self, blocks: Sequence[Block]) -> list[str]:
        return legal_names(
            self._row_label(rows.kind, subject)
            for rows in blocks
            for subject in rows.subject.tolist()
        )

    def _shared_labels(self) -> Iterator[Label]:
        """In the order of `Problem.rows`. A term's kind is what lies above its limit."""
        encoding = self._encoding
        yield from (Label("minutes", truck=fleet.name) for fleet in encoding.fleets)
        yield from (Label("feed", destination=place.name) for place in encoding.destinations)
        for term in encoding.problem.terms:
            is_local = term.destination != EVERYWHERE
            place = encoding.destinations[term.destination].name if is_local else ""
            yield Label(term.side, destination=place, quality=term.subject)

    def _miss(self, row: int, side: str) -> Label:
        label = self._shared[row]
        return label if side == "over" else label._replace(kind="under")

    def _material(self, kind: str, index: int) -> Label:
        material = self._encoding.materials[index]
        return Label(kind, front=material.front, material=material.name)

    def _delivery(self, kind: str, delivery: int) -> Label:
        material, place = divmod(delivery, len(places := self._encoding.destinations))
        return self._material(kind, material)._replace(destination=places[place].name)

    def _row_label(self, kind: str, subject: int) -> Label:
        encoding = self._encoding
        match kind:
            case "one_front":
                return Label(kind, encoding.excavators[subject].name)
            case "one_excavator" | "capacity":
                return Label(kind, front=encoding.fronts[subject])
            case "digging":
                return self._places[subject]._replace(kind=kind)
            case "tonnes" | "remnant":
                return self._material(kind, subject)
            case "parcel" | "sent":
                return self._delivery(kind, subject)
            case "loading":
                front, fleet = divmod(subject, len(encoding.fleets))
                return Label(kind, front=encoding.fronts[front], truck=encoding.fleets[fleet].name)
            case "ceiling":
                return Label(f"{kind}_{list(encoding.problem.goals)[subject]}")
        shared = self._shared[subject]
        return shared._replace(kind=f"{kind}_{shared.kind}")
