"""The totals as tables and in brief, and what they show of parked machines and drained piles."""

from collections.abc import Iterator, Sequence

from hybrid.mine.model import Mine, least_load_t, may_enter
from hybrid.plan.figures import Figures
from hybrid.plan.totals import KINDS, Total, Totals
from hybrid.report.parts import Cell, ReportColumn, ReportPart, ReportTable, Rounded
from hybrid.report.verdict import cost_sentence
from hybrid.wording import counted, listed, tonnes

PARKED_SHARE = 1 / 3  # of the shifts that it could work, in which a parked machine has no load
LEAST_BUSY_PCT = 25  # one that is less busy is as good as parked
DRAINED_SHARE = 1 / 4  # of what it began with, to which a drained pile falls
MOST_NAMED = 4  # in one sentence
DIGITS = {"busy": 1, "idle": 1, "cost_per_t": 2}
SMALL_METAL = 1000  # less is shown to a decimal


def totals_table(totals: Totals, *, is_schedule: bool) -> ReportTable:
    """For files: every figure, with a column for each shift of a schedule."""
    shifts = range(1, len(totals[0].shifts) + 1) if is_schedule else ()
    columns = [
        *(ReportColumn(key, key.capitalize()) for key in ("figure", "name", "detail", "unit")),
        *(ReportColumn(key, key.capitalize(), 0) for key in ("total", "due", "short")),
        *(ReportColumn(f"shift_{n}", f"Shift {n}", 0) for n in shifts),
    ]
    rows: list[list[Cell]] = [
        [
            *(row.figure, row.name, row.detail, row.unit, _cell(row, row.total)),
            *(row.due, None if row.due is None else _short(row)),
            *(_cell(row, row.shifts[n - 1]) for n in shifts),
        ]
        for row in totals
    ]
    return ReportTable("Totals", columns, rows)


def _digits(row: Total) -> int:
    return (
        int((row.total or 0) < SMALL_METAL) if row.figure == "metal" else DIGITS.get(row.figure, 0)
    )


def _cell(row: Total, value: float | None) -> Cell:
    return None if value is None else Rounded(value, _digits(row))


def _short(quota: Total) -> float:
    return Rounded(quota.short, 2) if 0 < quota.short < 1 else quota.short


def whole_parts(totals: Totals) -> list[ReportPart]:
    """For readers: the tonnes by pit, the quotas, and the machines."""
    return [
        ReportPart(table=_pits(totals), notes=[_metal(totals, None)]),
        ReportPart(table=_quotas(totals)),
        ReportPart(table=_machines(totals), notes=[_spent(totals)]),
    ]


def _pits(totals: Totals) -> ReportTable:
    hauled = {(row.name, row.figure): row.total or 0.0 for row in totals.of(*KINDS)}
    pits = dict.fromkeys(pit for pit, _ in hauled)
    amounts = [[hauled.get((pit, kind), 0.0) for kind in KINDS] for pit in pits]
    names, marks = [pit or "(no pit)" for pit in pits], [""] * len(pits)
    if len(pits) > 1:
        amounts.append(list(map(sum, zip(*amounts, strict=True))))
    if len(pits) > 1 or "" in pits:
        names[len(amounts) - 1 :], marks[len(amounts) - 1 :] = ["in all"], ["total"]
    columns = [ReportColumn(kind, f"{kind.capitalize()} t", 0) for kind in (*KINDS, "moved")]
    rows: list[list[Cell]] = [[n, *own, sum(own)] for n, own in zip(names, amounts, strict=True)]
    table = ReportTable("Tonnes", [ReportColumn("pit", "Pit"), *columns], rows, marks)
    return table if totals.of("rehandle") else table.without("rehandle")


def _quotas(totals: Totals) -> ReportTable:
    quotas = totals.of("quota")
    columns = [ReportColumn(key, f"{key.capitalize()} t", 0) for key in ("due", "hauled", "short")]
    rows: list[list[Cell]] = [[row.name, row.due, row.total, _short(row)] for row in quotas]
    marks = ["missed" * bool(row.short) for row in quotas]
    return ReportTable("Quotas", [ReportColumn("quota", "Quota"), *columns], rows, marks)


def _machines(totals: Totals) -> ReportTable:
    columns = [
        ReportColumn("machine", "Machine"),
        *(ReportColumn("busy", "Busy h", 1), ReportColumn("idle", "Idle h", 1)),
        *(ReportColumn("busy_pct", "Busy %", 0), ReportColumn("cost", "Cost", 0)),
        ReportColumn("fuel", "Fuel L", 0),
    ]
    paid = {(row.figure, row.name, row.detail): row.total for row in totals.of("cost", "fuel")}
    rows: list[list[Cell]] = [
        [
            *(_machine(busy), busy.total, idle.total, _busy_pct(busy, idle)),
            *(paid.get((figure, busy.name, busy.detail)) for figure in ("cost", "fuel")),
        ]
        for busy, idle in _times(totals)
    ]
    unpaid = (figure for figure in ("cost", "fuel") if not totals.of(figure))
    return ReportTable("Machines", columns, rows).without(*unpaid)


def _times(totals: Totals) -> list[tuple[Total, Total]]:
    return list(zip(totals.of("busy"), totals.of("idle"), strict=True))


def _machine(row: Total) -> str:
    return f"{row.name} trucks" if row.detail == "fleet" else row.name


def _busy_pct(busy: Total, idle: Total) -> float | None:
    there = (busy.total or 0.0) + (idle.total or 0.0)
    return 100 * (busy.total or 0.0) / there if there else None


def shift_tables(totals: Totals, width: int) -> Iterator[ReportTable]:
    """For readers: a row for each shift and one for all, in tables of about so many letters."""
    paid = [row for row in totals.of("cost", "cost_per_t", "fuel") if not row.name]
    for group in totals.of(*KINDS, "quota"), totals.of("metal") + paid, totals.of("busy", "idle"):
        for own in _abreast(group, width):
            columns = [ReportColumn(row.figure, _heading(row), _digits(row)) for row in own]
            by_shift = enumerate(zip(*(row.shifts for row in own), strict=True), 1)
            rows: list[list[Cell]] = [[shift, *values] for shift, values in by_shift]
            marks = [""] * len(rows) + ["total"]
            rows.append(["all", *(row.total for row in own)])
            yield ReportTable("Totals", [ReportColumn("shift", "Shift", 0), *columns], rows, marks)


def _abreast(rows: Sequence[Total], width: int) -> list[list[Total]]:
    tables: list[list[Total]] = []
    room = 0
    for row in rows:
        if (needed := max(len(_heading(row)), len(f"{row.total or 0:,.1f}")) + 2) > room:
            tables.append([])
            room = width - len("Shift")
        tables[-1].append(row)
        room -= needed
    return tables


def _heading(row: Total) -> str:
    words = {
        "quota": f"Quota: {row.name}",
        "metal": f"{row.name} {row.detail} {row.unit}",
        "cost": "Cost",
        "cost_per_t": "Cost per t",
        "fuel": "Fuel L",
    }
    usual = f"{row.name} {row.figure}" if row.name else row.figure.capitalize()
    return words.get(row.figure, f"{usual} {row.unit}")


def brief(totals: Totals, *, has_tonnes: bool) -> ReportPart:
    """A few lines, however large the mine and however many the shifts."""
    amounts = ((kind, sum(row.total or 0.0 for row in totals.of(kind))) for kind in KINDS)
    moved = listed(f"{t:,.0f} t of {kind}" for kind, t in amounts if t) * has_tonnes
    quotas = sorted(totals.of("quota"), key=lambda row: -row.short)
    against = listed((f"{q.name}, {q.total:,.0f} of {q.due:,.0f} t" for q in quotas), most=None)
    if len(quotas) > 2:
        met = sum(not row.short for row in quotas)
        against = f"{met:,} of {len(quotas):,} met"
    shares = ((busy, _busy_pct(busy, idle)) for busy, idle in _times(totals))
    busy = [f"{_machine(row)} {pct:.0f}%" for row, pct in shares if pct is not None]
    fuel = totals.value("fuel")
    notes = [
        f"{f'In all, {moved}.' * bool(moved)} {_metal(totals, MOST_NAMED)}".strip(),
        f"Quotas: {against}." * bool(quotas),
        f"Busy: {listed(busy, most=2 * MOST_NAMED)}." * bool(busy)
        + ("" if fuel is None else f" Fuel: {fuel:,.0f} L."),
    ]
    return ReportPart(notes=list(filter(None, notes)))


def _metal(totals: Totals, most: int | None) -> str:
    known = (row for row in totals.of("metal") if row.total)
    told = [f"{r.total:,.{_digits(r)}f} {r.unit} of {r.detail} to {r.name}" for r in known]
    return f"Metal: {listed(told, most=most)}." * bool(told)


def _spent(totals: Totals) -> str:
    fuel = totals.value("fuel")
    return cost_sentence(totals) + ("" if fuel is None else f" It burns {fuel:,.0f} L of fuel.")


def cautions(shifts: Sequence[Figures], totals: Totals) -> list[str]:
    """What no goal minds, but a planner would. Each names the column that would prevent it."""
    return list(filter(None, (_parked(shifts, totals), _drained(shifts))))


def _parked(shifts: Sequence[Figures], totals: Totals) -> str:
    mine, told = shifts[0].mine, []
    working = [
        {("excavator", f.excavator) for f in own.whole if f.trips}
        | {("fleet", f.fleet.name) for f in own.whole if f.trips}
        for own in shifts
    ]
    for busy, idle in _times(totals):
        there = [at for at, h in enumerate(zip(busy.shifts, idle.shifts, strict=True)) if any(h)]
        parked = sum((busy.detail, busy.name) not in working[at] for at in there)
        if not there or _stands_by(mine, busy):
            continue
        if parked >= PARKED_SHARE * len(there):
            when = f" for {parked:,} of {counted(len(there), 'shift')}" * (len(shifts) > 1)
            told.append(f"{_machine(busy)}{when}")
        elif (pct := _busy_pct(busy, idle) or 0.0) < LEAST_BUSY_PCT:
            told.append(f"{_machine(busy)} for {100 - pct:.0f}% of the time")
    if not told:
        return ""
    advice = (
        f"To ask for more work, {'raise' if mine.quotas else 'give'} tonnes in the table quotas."
    )
    if any(row.short for row in totals.of("quota")):
        advice = "A quota is short even so, and more tonnes in quotas may not help."
    return f"Parked: {listed(told, most=MOST_NAMED)}. {advice}"


def _stands_by(mine: Mine, machine: Total) -> bool:
    """A loader that may only reclaim is there for a bad day, and one with no rate cannot work."""
    own = (e for e in mine.excavators if (machine.detail, machine.name) == ("excavator", e.name))
    if (excavator := next(own, None)) is None:
        return False
    pits = (pit for front, pit in mine.pit_of.items() if front not in mine.stockpiles)
    return not (excavator.rate_tph and any(may_enter(excavator, pit) for pit in pits))


def _drained(shifts: Sequence[Figures]) -> str:
    mine, told, is_kept = shifts[0].mine, [], True
    for pile in (place for place in mine.destinations if place.kind == "stockpile"):
        levels_t = [sum(ore.tonnes for ore in mine.materials_at(pile.name))]
        for flows in (figures.whole for figures in shifts):
            tipped_t = sum(f.tonnes for f in flows if f.destination.name == pile.name)
            taken_t = sum(f.tonnes for f in flows if f.material.front == pile.name)
            levels_t.append(max(levels_t[-1] + tipped_t - taken_t, 0.0))
        first_t, low_t = levels_t[0], min(levels_t)
        if first_t >= least_load_t(mine) and low_t <= DRAINED_SHARE * first_t:
            when = f" by shift {levels_t.index(low_t)}" * (len(shifts) > 1)
            told.append(f"{pile.name} from {tonnes(first_t)} to {tonnes(low_t)}{when}")
            is_kept &= bool(pile.min_t)
    advice = f"To keep more, {'raise' if is_kept else 'give'} min_t in the table destinations."
    return f"Drained: {listed(told, most=MOST_NAMED)}. {advice}" * bool(told)
