import math

import numpy as np
import pytest

from exact.model.loads import PayloadSums


@pytest.mark.parametrize("payloads", [[60], [64, 135], [45.5, 70], [36, 90.7, 181.4], [50, 50, 80]])
def test_rounds_to_the_nearest_sum_of_loads_on_each_side(payloads):
    sums = np.zeros(1)
    for payload in payloads:
        sums = np.unique((sums[:, None] + np.arange(0, 10_500, payload)).round(6))
    rng, loads = np.random.default_rng(0), PayloadSums(payloads)
    for tonnes in [*sums[:40], *rng.uniform(0, 500, 60), *rng.uniform(0, 10_000, 60)]:
        assert loads.at_most(tonnes) == pytest.approx(sums[sums <= tonnes].max())
        assert loads.at_least(tonnes) == pytest.approx(sums[sums >= tonnes].min())


def test_a_difference_of_sums_is_any_multiple_of_the_common_unit():
    assert list(map(PayloadSums([135, 180]).difference_at_least, (-50, 1, 90))) == [-45, 45, 90]


def test_noise_in_a_limit_costs_no_load():
    assert PayloadSums([45.5]).at_most(91 - 1e-9) == PayloadSums([45.5]).at_least(91 + 1e-9) == 91


def test_a_limit_stands_where_payloads_have_no_common_unit():
    assert (
        PayloadSums([math.pi * 20]).at_most(100) == PayloadSums([math.pi * 20]).at_least(100) == 100
    )
    assert PayloadSums([60]).at_most(math.inf) == math.inf


def test_payloads_to_the_kilogram_lose_no_sum():
    payloads, rng = np.array([90.719, 181.437]), np.random.default_rng(0)
    loads = PayloadSums(payloads)
    for tonnes in rng.integers(0, 40, (200, 2)) @ payloads:
        assert loads.at_most(tonnes) == pytest.approx(tonnes, abs=1e-6)
        assert loads.at_least(tonnes) == pytest.approx(tonnes, abs=1e-6)


def test_no_trucks_carry_nothing():
    assert (
        PayloadSums([]).at_most(500),
        PayloadSums([]).at_least(0),
        PayloadSums([]).at_least(1),
    ) == (
        0,
        0,
        math.inf,
    )
