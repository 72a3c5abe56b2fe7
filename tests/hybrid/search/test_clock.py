import math
import time

import pytest

from hybrid.search.clock import STEP_SECONDS, Clock


def test_a_count_of_steps_runs_out_on_its_last_tick():
    clock = Clock(math.inf, steps=7)
    clock.tick(6)
    assert clock.left() > 0
    clock.tick()
    assert clock.left() == 0 and not clock.is_stopped


def test_a_deadline_or_a_stop_cuts_off_the_steps():
    assert Clock(-1.0, steps=7).left() == 0
    clock = Clock(math.inf, steps=7)
    clock.stop()
    assert clock.left() == 0 and clock.is_stopped


def test_a_part_counts_the_steps_of_the_whole_budget():
    clock = Clock(math.inf, steps=100)
    clock.tick(20)
    part = clock.part(10 * STEP_SECONDS)
    assert part.progress == 0
    part.tick(2)
    clock.tick(3)
    assert part.progress == pytest.approx(0.5) and clock.progress == pytest.approx(0.25)
    part.part(math.inf).tick(5)
    assert part.left() == 0 and part.progress == 1 and not part.is_over
    clock.tick(70)
    assert part.is_over and clock.is_over


@pytest.mark.parametrize("steps", [None, 10**6])
def test_a_part_stops_with_its_whole_but_not_the_whole_with_a_part(steps):
    clock = Clock(time.perf_counter() + 1000, steps)
    first, second = clock.part(500), clock.part(math.inf).part(math.inf)
    assert first.seconds == 500 < second.seconds <= 1000 and clock.part(-1).left() == 0
    first.stop()
    assert not first.left() and second.left() and not (first.is_over or clock.is_stopped)
    clock.stop()
    assert not second.left() and second.is_stopped and first.is_over


def test_an_endless_clock_makes_no_progress():
    assert Clock(math.inf).part(math.inf).progress == 0
