"""Plain mines with one dimension stretched to the limit that docs/forms.md states."""

from random import Random

from hybrid.mine.model import Cycle, Destination, Excavator, Fleet, Material, Mine, Target

HOURS = 8
ORE_SHARE = 0.5  # of what the excavators can dig

STRETCHES: dict[str, dict[str, int]] = {
    "targets": {"plants": 50, "qualities": 100},
    "targets at a plant": {"plants": 5, "qualities": 990},
    "plants": {"plants": 199},
    "fleets": {"fleets": 100},
    "excavators": {"excavators": 200, "fronts": 400},
    "materials at a front": {"ores_at_first": 199_966},
    "fronts": {"fronts": 20_000},
}


def stretched_mine(
    name: str = "",
    *,
    fronts: int = 12,
    excavators: int = 5,
    fleets: int = 2,
    plants: int = 2,
    qualities: int = 4,
    ores_at_first: int = 2,
) -> Mine:
    """Each front has waste and two ores, and each plant a target or a band on every quality."""
    rng = Random(0)
    usual_pct = {f"Q{n + 1}": rng.uniform(2, 60) for n in range(qualities)}
    trucks = [
        Fleet(f"T{n + 1}", round(rng.uniform(30, 140), 1), -(-12 * excavators // fleets))
        for n in range(fleets)
    ]
    diggers = [Excavator(f"E{n + 1}", 10 * rng.randint(90, 170)) for n in range(excavators)]
    # Each plant takes a whole number of one fleet's loads, and at least one.
    share_t = ORE_SHARE * HOURS * sum(digger.rate_tph for digger in diggers) / plants
    loads_t = [trucks[n % fleets].payload_t for n in range(plants)]
    places = [
        Destination(f"plant{n + 1}", "plant", max(round(share_t / load_t), 1) * load_t / HOURS)
        for n, load_t in enumerate(loads_t)
    ]
    names = [f"F{n + 1}" for n in range(fronts)]
    materials = []
    for front in names:
        materials.append(Material(front, "waste", "waste", round(rng.uniform(2e3, 2e4))))
        for n in range(ores_at_first if front == names[0] else 2):
            assay = {q: round(pct * rng.uniform(0.8, 1.2), 3) for q, pct in usual_pct.items()}
            materials.append(Material(front, f"ore{n + 1}", "ore", rng.randint(2000, 9000), assay))
    return Mine(
        name=f"many {name}" if name else "",
        shift_hours=HOURS,
        stripping_ratio=0.8,
        feed_tolerance_pct=5,
        excavators=diggers,
        trucks=trucks,
        destinations=[*places, Destination("dump", "dump")],
        materials=materials,
        targets=[_target(rng, p.name, *usual) for p in places for usual in usual_pct.items()],
        cycles=[
            Cycle(front, place, fleet.name, round(rng.uniform(12, 30), 1))
            for front in names
            for place in [*(plant.name for plant in places), "dump"]
            for fleet in trucks
        ],
    )


def _target(rng: Random, plant: str, quality: str, usual_pct: float) -> Target:
    wanted_pct = round(usual_pct * rng.uniform(0.95, 1.05), 2)
    if rng.random() < 0.5:
        return Target(plant, quality, wanted_pct)
    return Target(plant, quality, min_pct=wanted_pct, max_pct=round(1.02 * wanted_pct, 2))
