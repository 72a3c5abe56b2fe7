import numpy as np
import pytest

from benchmarks.mines.weeks import generate_week
from exact.milp.flows import Flows
from exact.milp.model import Limits
from exact.milp.rosters import Rosters, Seats
from exact.model.horizon import MOVES
from exact.model.problem import IDLE
from exact.solvers import solve_milp
from heuristics.schedule.aims import Aim
from heuristics.schedule.annealer import Annealer
from hybrid.plan.options import ScheduleOptions
from hybrid.search.schedule.book import roster_of
from hybrid.search.schedule.encoding import HorizonEncoding

SHIFTS = 4
WEIGHTS = {"feed": 3000.0, "grade": 300.0, "size": 30.0, "stripping": 3.0, MOVES: 9.0, "trips": 1.0}


def annealed(seed):
    mine = generate_week(14, seed, SHIFTS)
    horizon = HorizonEncoding(mine, ScheduleOptions().scenario(mine), SHIFTS).horizon
    idle = [horizon.idle] * SHIFTS
    flows = Flows(horizon, horizon.opening, horizon.reach(horizon.opening, SHIFTS), idle, WEIGHTS)
    aim = Aim(WEIGHTS, {}, roster_of(idle)[:0], 0.0)
    annealer = Annealer(flows, aim, np.random.default_rng(seed))
    annealer.take(roster_of(idle))
    for _ in range(30):
        annealer.step(annealer.cost / 100)
    return annealer


@pytest.mark.parametrize("seed", range(4))
def test_after_many_changes_the_cost_is_that_of_a_solvers_lp_for_the_roster(seed):
    annealer = annealed(seed)
    flows, roster = annealer.flows, roster_of(annealer.shifts())
    seats = Seats(*np.nonzero(roster != IDLE), roster[roster != IDLE])
    is_open = np.zeros_like(flows.is_open)
    is_open[seats.shift, seats.front] = True
    own = Flows(flows.horizon, flows.standing, is_open, flows.guide, WEIGHTS)
    model = Rosters(own, seats, counts_moves=True)
    milp = model.milp(sum(model.cost(g) * weight for g, weight in WEIGHTS.items()), {}, whole=())
    milp.column_low[own.width : own.width + len(seats.shift)] = 1.0
    point = solve_milp("cbc", milp, Limits(60)).point
    assert annealer.trials > 100
    assert annealer.cost == pytest.approx(milp.cost @ point, rel=1e-4)
    assert annealer.cost == pytest.approx(annealer.parts().sum(), rel=1e-4)


@pytest.mark.parametrize("seed", range(4))
def test_its_split_shifts_keep_the_dig_order_and_every_capacity(seed):
    annealer = annealed(seed)
    horizon, shifts = annealer.flows.horizon, annealer.shifts()
    for standing, shift in zip(horizon.course(horizon.opening, shifts), shifts, strict=False):
        problem = horizon.problem_at(standing, shift.front_of)
        placed = np.flatnonzero(shift.front_of != IDLE)
        assert problem.may_work[placed, shift.front_of[placed]].all()
        dug_t = horizon.by_front(horizon.dug_t(shift))
        assert (dug_t[shift.front_of[placed]] <= problem.capacity_t[placed] + 0.01).all()
        assert dug_t[shift.front_of[placed]].sum() == pytest.approx(dug_t.sum())
        assert (horizon.dug_t(shift) <= standing.left_t + 0.01).all()
