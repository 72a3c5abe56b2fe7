import math

from hybrid.search.clock import Clock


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
