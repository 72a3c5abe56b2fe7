"""What the runs of a simulation delivered, in the terms of the plan's goals and targets.

Every figure follows from a few linear totals of a run's tonnes and trips, such as a plant's feed or
an element's content. Each batch is reduced to those as it ends, so that a million runs fit in
memory. Means, percentiles and shares of the runs are taken at the end.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from exact.arrays import Bools, Floats, Ints
from exact.kernels.windows import open_minutes
from exact.tolerances import BAND_SHARE, RULE_SLACK, SURE_SHORTAGE
from hybrid.mine.blocks import remnant_t
from hybrid.plan.constraints import moving_cost
from hybrid.plan.figures import Quality, not_arrived_t
from hybrid.plan.goals import COST, MOVES
from hybrid.simulation.kernels.simulator import BROKEN, WORKING, Tally
from hybrid.simulation.layout import PitLayout, added_terms, uptime

DIGITS = 6  # drops floating-point noise
PARCEL = "least_parcel_t"
Data = dict[str, Any]


class Sums(NamedTuple):
    """Of some runs: all that the figures follow from."""

    totals: Floats  # [run, total]
    trips: Floats
    minutes: Floats  # as in the tally
    not_arrived_t: Floats  # likewise
    moves: Floats  # by run
    reached: Ints  # by front: in how many of the runs
    moves_cost: Floats  # by run, like the next
    keeps_parcels: Bools


class RunSummary:
    """Each total is a sum over a run's tonnes and trips, so those need not be kept."""

    def __init__(self, layout: PitLayout) -> None:
        self.layout, self.figures = layout, layout.figures
        deliveries, self._terms = layout.state.deliveries, added_terms(layout)
        groups: list[list[Any]] = [
            [deliveries.place == index for index in range(len(self.figures.feeds))],
            [deliveries.digger == index for index in range(len(layout.diggers))],
            [deliveries.stripping - deliveries.is_waste],
            [part for parts in layout.parts for part in parts],
            [each.per_tonne for each in self._terms],
        ]
        self._done = np.array(
            [
                *(feed.done_t for feed in layout.whole.feeds),
                *np.zeros(len(layout.diggers)),
                layout.unstripped_t,
                *(part for quality in self.figures.qualities for part in layout.blended(quality)),
                *np.zeros(len(self._terms)),  # whose limits have it
            ]
        )
        self._ends = np.cumsum([len(group) for group in groups])[:-1]
        self._per_tonne = np.array([row for group in groups for row in group], np.float64).T

    def sums(self, tally: Tally) -> Sums:
        # Not `@`: a threaded BLAS may round differently from one call to the next.
        totals = np.einsum("rd,dt->rt", tally.tonnes, self._per_tonne) + self._done
        for at, each in enumerate(self._terms, self._ends[-1]):
            totals[:, at] += np.einsum("rw,w->r", tally.trips, each.per_trip)
        whole = self.layout.whole
        trips = tally.trips.sum(axis=1, dtype=np.float64) + sum(flow.trips for flow in whole.done)
        fronts = [(at, f) for at, use in enumerate(self.layout.diggers) for f in use.fronts]
        is_reached = tally.ends_at[:, [at for at, _ in fronts]] >= np.arange(len(fronts))
        is_unmade = ~is_reached & np.array([f in self.figures.moves for _, f in fronts], bool)
        moves = len(whole.moves_made) + len(whole.moves) - is_unmade.sum(axis=1, dtype=np.float64)
        prices = {e.name: (e.cost_per_h or 0.0) / 60 for e in self.layout.mine.excavators}
        costs = {f: m.minutes * prices[m.excavator] for f, m in self.figures.moves.items()}
        saved = (is_unmade * np.array([costs.get(f, 0.0) for _, f in fronts])).sum(axis=1)
        return Sums(
            *(totals, trips, tally.minutes, tally.not_arrived_t, moves, is_reached.sum(axis=0)),
            moving_cost(whole.mine, whole.moves_made) + sum(costs.values()) - saved,
            self._keeps_parcels(tally),
        )

    def _keeps_parcels(self, tally: Tally) -> Bools:
        """By run. A parcel counts its loads as full, or one at the limit would be a toss-up."""
        mine, state = self.layout.mine, self.layout.state
        if not (mine.least_parcel_t and len(state.routes)):
            return np.ones(len(tally.trips), np.bool_)
        full_t = np.add.reduceat(tally.trips * state.routes.payload_t, state.deliveries.first, 1)
        material = state.deliveries.material
        firsts = np.flatnonzero(np.diff(material, prepend=-1))
        there_t = np.array([own.material.tonnes for own in self.layout.deliveries])
        left_t = there_t - np.add.reduceat(tally.tonnes, firsts, 1)[:, material]
        is_small = (full_t > 0) & (full_t + self.layout.sent_t < mine.least_parcel_t - RULE_SLACK)
        return np.asarray(~(is_small & (left_t >= remnant_t(mine))).any(axis=1))

    def data(self, batches: Sequence[Sums]) -> Data:
        totals = np.concatenate([batch.totals for batch in batches]).T
        trips = np.concatenate([batch.trips for batch in batches])
        tonnes, dug, [unstripped], parts, sums = np.split(totals, self._ends)
        values = {goal: np.zeros(len(trips)) for goal in ("feed", *self.layout.plan.values)}
        values |= {"stripping": np.maximum(unstripped, 0), "trips": trips}
        values[MOVES] = np.concatenate([batch.moves for batch in batches])
        reached = sum(batch.reached for batch in batches) / len(trips)
        values[COST] = np.concatenate([batch.moves_cost for batch in batches])
        rules = self._rules(sums, values)
        if self.layout.mine.least_parcel_t:
            kept = np.concatenate([batch.keeps_parcels for batch in batches])
            rules[PARCEL] = {"kept_pct": _pct(kept)}
        plants, is_fed = self._plants(tonnes, values["feed"])
        targets, is_on_grade = [], np.ones(len(trips), np.bool_)
        for quality, mass, content in zip(
            self.figures.qualities, parts[::2], parts[1::2], strict=True
        ):
            target, is_met = _target(quality, mass, content, values[quality.goal])
            targets.append(target)
            is_on_grade &= is_met | quality.target.is_size
        minutes = sum(batch.minutes for batch in batches) / len(trips)
        return {
            "fed_pct": _pct(is_fed),
            "on_grade_pct": _pct(is_on_grade),
            "goals": {g.name: _spread(g.value, values[g.name]) for g in self.layout.plan.goals},
            "plants": plants,
            "targets": targets,
            "excavators": self._excavators(minutes, dug, reached),
            "fleets": self._fleets(minutes),
            "not_arrived_t": self._not_arrived(batches, plants),
            **({"rules": rules} if rules else {}),
        }

    def _not_arrived(self, batches: Sequence[Sums], plants: Data) -> Data:
        """Of all the loads. Adds each plant's own to `plants`."""
        tonnes = np.concatenate([batch.not_arrived_t for batch in batches])
        planned_t = not_arrived_t(self.layout.plan, self.figures)
        for name, own in zip(planned_t, tonnes.T, strict=True):
            if name in plants:
                plants[name]["not_arrived_t"] = _spread(planned_t[name], own)
        return _spread(sum(planned_t.values()), tonnes.sum(axis=1))

    def _rules(self, sums: Floats, values: dict[str, Floats]) -> Data:
        """How often the added rules on each subject are kept. Adds the other terms to `values`."""
        kept: dict[str, Bools] = {}
        for (goal, term, *_), total in zip(self._terms, sums, strict=True):
            excess = total - term.limit
            if goal is None:
                kept[term.subject] = kept.get(term.subject, True) & (excess <= SURE_SHORTAGE)
            else:
                values[goal] += term.over * excess.clip(0) + term.under * (-excess).clip(0)
        return {subject: {"kept_pct": _pct(is_kept)} for subject, is_kept in kept.items()}

    def _plants(self, tonnes: Floats, short_t: Floats) -> tuple[Data, Bools]:
        """Adds to `short_t`."""
        plants, is_fed = {}, np.ones(len(short_t), np.bool_)
        for feed, fed_t in zip(self.layout.whole.feeds, tonnes, strict=True):
            if feed.min_t is not None and feed.max_t is not None:
                is_in = (feed.min_t - SURE_SHORTAGE <= fed_t) & (
                    fed_t <= feed.max_t + SURE_SHORTAGE
                )
                is_fed &= is_in
                short_t += np.maximum(feed.min_t - fed_t, 0)
                plants[feed.destination.name] = {
                    "in_window_pct": _pct(is_in),
                    "tonnes": _spread(feed.tonnes, fed_t),
                    "min_t": _rounded(feed.min_t),
                    "max_t": _rounded(feed.max_t),
                }
        return plants, is_fed

    def _excavators(self, minutes: Any, dug: Floats, reached: Any) -> Data:
        """An excavator is away for the moves that it makes, and for what the calendar takes."""
        layout, excavators = self.layout, {}
        for use, own, dug_t in zip(layout.diggers, minutes, dug, strict=False):
            planned_t, rate_tpm = use.ore_t + use.waste_t, use.excavator.rate_tph / 60
            at = [layout.fronts[front] for front in use.fronts]
            unmade_min = (1 - reached[at]) @ layout.state.fronts.move_min[at]
            present = (use.capacity_t / rate_tpm + unmade_min) / layout.left_min
            own = self._outside_windows(use.excavator.name, own)
            times = _times(planned_t / rate_tpm, own, layout.left_min, present)
            tonnes = _spread(planned_t, dug_t)
            excavators[use.excavator.name] = {"front": use.front, **times, "tonnes": tonnes}
            if len(use.fronts) > 1:
                shares = (_rounded(100 * share) for share in reached[at])
                excavators[use.excavator.name]["reached_pct"] = dict(
                    zip(use.fronts, shares, strict=True)
                )
        return excavators

    def _fleets(self, minutes: Any) -> Data:
        """A truck is at work from the start of its loading until it is back."""
        layout, fleets = self.layout, {}
        rows = zip(self.figures.fleets, layout.trucks, minutes[len(layout.diggers) :], strict=True)
        for use, count, own in rows:
            if count:
                name, planned_min = use.fleet.name, use.trucks_busy * layout.left_min
                present = self.figures.scenario.available(layout.mine, name)
                present /= layout.downtime.best_share(name)
                own = self._outside_windows(name, own)
                times = _times(planned_min, own, count * layout.left_min, present)
                fleets[name] = {
                    "trucks": _rounded(count),
                    **times,
                    "availability_pct": _rounded(use.fleet.availability_pct),
                    "uptime_pct": _rounded(100 * uptime(use.fleet)),
                }
        return fleets

    def _outside_windows(self, name: str, minutes: Floats) -> Floats:
        """A machine is as often broken in a window as at any time, but then counts as away."""
        shift_min, minutes = self.layout.shift_min, minutes.copy()
        minutes[BROKEN] *= (
            open_minutes(self.layout.downtime.windows(name), 0, shift_min) / shift_min
        )
        return minutes


def _target(quality: Quality, mass: Floats, content: Floats, goal_t: Floats) -> tuple[Data, Bools]:
    """Adds to `goal_t`. A plant that gets nothing misses no target, and has no blend."""
    beyond = np.zeros(len(mass))
    if quality.low is not None:
        beyond += np.maximum(quality.low * mass - content, 0)
    if quality.high is not None:
        beyond += np.maximum(content - quality.high * mass, 0)
    miss_t = quality.target.weight * beyond / quality.measure.scale
    goal_t += miss_t
    blends, is_met = content[mass > 0] / mass[mass > 0], beyond <= BAND_SHARE * content
    return {
        "plant": quality.target.plant,
        "quality": quality.target.quality,
        "unit": quality.measure.unit,
        "min": quality.low,
        "max": quality.high,
        "met_pct": _pct(is_met),
        "blend": _spread(quality.blend, blends, 2 * DIGITS) if len(blends) else None,
        "miss_t": _spread(quality.deviation_t, miss_t),
    }, is_met


def _times(planned: float, minutes: Floats, whole: float, present: float = 1) -> Data:
    """As shares of the whole time. All but the first add up to 100."""
    working, broken = minutes[WORKING], minutes[BROKEN]
    waiting = max(present * whole - working - broken, 0.0)
    away = max(whole - working - waiting - broken, 0.0)
    times = dict(planned=planned, working=working, waiting=waiting, broken=broken, away=away)
    return {f"{name}_pct": _rounded(100 * own / whole) for name, own in times.items()}


def _spread(planned: float | None, values: Floats, digits: int = DIGITS) -> Data:
    ranks = np.arange(len(values))  # np.percentile takes longer to start than a run takes
    p10, p50, p90 = np.interp(ranks[-1] * np.array([0.1, 0.5, 0.9]), ranks, np.sort(values))
    figures = dict(planned=planned, mean=values.mean(), p10=p10, p50=p50, p90=p90)
    return {key: None if x is None else _rounded(x, digits) for key, x in figures.items()}


def _pct(happened: Any) -> float:
    return _rounded(100 * np.mean(happened))


def _rounded(value: Any, digits: int = DIGITS) -> float:
    return round(float(value), digits)
