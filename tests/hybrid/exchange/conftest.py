from dataclasses import replace

import pytest

from hybrid import Cycle, Destination, Excavator, Fleet, Material, Mine, Target, export, solve

FRONTS = ["Frente São João", "Frente Sao Joao", "=SUM(A1)", "забой", "карьер", "1e5 " + "x" * 150]


@pytest.fixture(scope="package")
def mine():
    """A small mine whose names clash, or break model files, unless they are treated."""
    ores = [
        Material(
            front, name, "ore", 400, {"Fe": iron, "size:+6 mm": lump, "size:-6 mm": 100 - lump}
        )
        for front, name, iron, lump in [
            (FRONTS[0], "a b", 61.37, 31.7),
            (FRONTS[0], "a_b", 52.11, 22.3),
            (FRONTS[1], "a b", 57.93, 44.9),
            (FRONTS[2], "End", 63.41, 18.1),
            (FRONTS[3], "<x>&'\"", 49.07, 38.3),
        ]
    ]
    wastes = [Material(front, "\\ estéril", "waste", 300) for front in FRONTS[4:]]
    return Mine(
        shift_hours=1,
        stripping_ratio=1.3,
        feed_tolerance_pct=10,
        excavators=[
            Excavator("e1", 260),
            Excavator("e 1", 200, trucks=["inf"]),
            Excavator("e-1", 190),
        ],
        trucks=[Fleet("inf", 45.5, 2), Fleet("T: 70*", 70, 1)],
        destinations=[Destination("st", "plant", 300), Destination("#dump", "dump")],
        materials=[*ores, *wastes],
        targets=[
            Target("st", "Fe", min_pct=62.9, max_pct=63),
            Target("st", "size:+6 mm", 29),
            Target("st", "size:-6 mm", 70),
        ],
        cycles=[
            Cycle(front, place, truck, 11.3 + index)
            for index, front in enumerate(FRONTS)
            for place in ("st", "#dump")
            for truck in ("inf", "T: 70*")
        ],
    )


@pytest.fixture(scope="package")
def best(mine):
    return solve(mine, method="exact", time_limit=120)


@pytest.fixture(scope="package")
def poor(mine, best):
    """A valid plan that is worse on every tonnage goal."""
    plan = solve(mine, method="exact", time_limit=120, close=[*FRONTS[1:3], *FRONTS[4:]])
    assert all(plan.values[goal] > best.values[goal] + 1 for goal in ("grade", "stripping"))
    return replace(plan, scenario=best.scenario)


@pytest.fixture(scope="package")
def best_folder(mine, best, tmp_path_factory):
    folder = tmp_path_factory.mktemp("best")
    export(mine, folder, start=best)
    return folder


@pytest.fixture(scope="package")
def poor_folder(mine, poor, tmp_path_factory):
    folder = tmp_path_factory.mktemp("poor")
    export(mine, folder, start=poor)
    return folder
