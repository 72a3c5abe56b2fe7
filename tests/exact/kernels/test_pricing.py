import numpy as np
import pytest

from exact.kernels.pricing import NO_PARENT, fill, make_admissible, new_prices, price_fronts
from tests.polytopes import lp_point
from tests.stages import allowed_at, generated_stage, hauls_of, materials_of, tiny_stages


def random_prices(model, rng, spread=1.0):
    prices = new_prices(model)
    prices.row[:] = rng.normal(0, spread, len(prices.row))
    return prices


def least_cost(model, prices, front, excavator):
    """One excavator's LP at one front."""
    materials = materials_of(model, front)
    hauls = [haul for material in materials for haul in hauls_of(model, material)]
    payload_t, cost = model.haul_payload_t[hauls], model.per_trip[hauls] @ prices.row
    cost += payload_t * model.per_dug[excavator] * prices.row[model.dug_row]
    rows = [payload_t, *(payload_t * np.isin(hauls, hauls_of(model, m)) for m in materials)]
    limits = [model.capacity_t[excavator], *model.material_t[materials]]
    most = np.where(model.can_load[excavator, model.haul_fleet[hauls]], np.inf, 0)
    return cost @ lp_point(cost, rows, limits, most)


@pytest.mark.parametrize("seed", range(8))
def test_each_cost_is_the_optimum_of_its_lp_and_fill_attains_it(seed):
    stage, rng = generated_stage(seed, fronts=5), np.random.default_rng(seed)
    model, fronts = stage.model, stage.fronts
    prices, allowed = random_prices(model, rng), rng.random((3, len(fronts))) < 0.8
    if seed % 2:  # digging has a price, about as high as a haul's gain
        model = model._replace(per_dug=rng.random(3) / 100, dug_row=int(prices.row.argmax()))
    costs, totals = np.full(allowed.shape, np.nan), np.empty(len(model.limit))
    price_fronts(model, prices, fronts, allowed, costs)
    assert not costs[~allowed].any()
    for excavator, place in np.argwhere(allowed):
        expected = pytest.approx(least_cost(model, prices, fronts[place], excavator), abs=1e-6)
        assert costs[excavator, place] == expected
        fill(model, prices, fronts[place], excavator, totals)
        assert totals @ prices.row == expected


@pytest.mark.slow
def test_any_prices_once_admissible_bound_every_plan():
    rng = np.random.default_rng(0)
    for stage, plans in tiny_stages(range(8)):
        model, fronts = stage.model, np.arange(stage.problem.may_work.shape[1])
        values = plans.where(slice(None, None, 7)).values(stage)
        for spread in (0.1, 10, 1e6):
            prices, costs = random_prices(model, rng, spread), np.zeros(model.may_work.shape)
            make_admissible(model, prices.row)
            dual_constant = price_fronts(model, prices, fronts, allowed_at(model, fronts), costs)
            with_idle = np.hstack([costs, np.zeros((len(costs), 1))])
            bounds = (
                with_idle[np.arange(len(costs)), plans.front_of[::7]].sum(axis=1) - dual_constant
            )
            assert (bounds <= values).all()


def test_admissible_prices_never_exceed_what_an_excess_costs():
    model = generated_stage(3).model
    prices = np.resize([np.inf, np.nan, -1, 1e30, 0.5], len(model.limit))
    make_admissible(model, prices)
    parents = np.where(model.parent == NO_PARENT, 1, prices[model.parent])
    assert prices.any()
    assert ((prices >= 0) & (prices <= model.weight * parents)).all()
