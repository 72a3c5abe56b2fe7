"""The roster kernels against plain Python, and their LP against its conditions of optimality."""

from itertools import pairwise

import numpy as np
import pytest

from exact.model.horizon import stands_after
from exact.model.problem import IDLE
from heuristics.schedule.annealer import Annealer, changed_visits
from heuristics.schedule.kernels import simplex
from heuristics.schedule.rounding import as_shifts
from heuristics.schedule.window import RULES


def test_every_roster_keeps_the_order_if_its_finished_fronts_are_dug_out(window, walk):
    horizon, counted_on = window.horizon, 0
    for found in walk:
        visits = [(s, e, p, found.visits[s, e, p]) for s, e, p in np.argwhere(found.visits != IDLE)]
        last = {front: (shift, excavator, at) for shift, excavator, at, front in visits}

        def is_gone(front, shift, excavator, at, found=found, last=last):
            if front not in found.finished:
                return not window.pit.is_standing[front]
            return last[front][0] < shift or (
                last[front][:2] == (shift, excavator) and last[front][2] < at
            )

        for *when, front in visits:
            assert horizon.problem.may_work[when[1], front]
            assert (found.visits[when[0]] == front).sum() == 1
            assert when[0] >= horizon.first_shift[front]
            assert all(is_gone(above, *when) for above in horizon.above.of(front))
            if horizon.needs_face[front]:
                assert any(is_gone(other, *when) for other in horizon.beside.of(front))
            if (
                when[2]
                and not horizon.is_pile[before := found.visits[when[0], when[1], when[2] - 1]]
            ):
                assert is_gone(before, *when)
            counted_on += len(horizon.above.of(front))
    assert counted_on > 0


def test_moves_and_capacities_are_those_of_the_horizon(window, walk):
    problem = window.horizon.problem
    for found in walk:
        stands, moves = window.standing.stands, 0
        for visits in found.visits:
            moves += sum(map(len, window.horizon.moves(stands, visits)))
            stands = stands_after(stands, visits)
        assert found.values[:, window.model.moves].sum() == moves
        dug_t, (shift, excavator, hauls) = np.zeros(window.shape[:2]), found.columns.T
        np.add.at(dug_t, (shift, excavator), found.trips * problem.haul_payload_t[hauls])
        assert (dug_t <= window.capacity_t(found.visits) + 1e-3).all()
    assert len({found.visits.tobytes() for found in walk}) > len(walk) / 2


def test_the_lp_is_at_its_optimum_after_many_trials_kept_and_undone(monkeypatch, window, annealer):
    solved, read = [], Annealer._read
    monkeypatch.setattr(Annealer, "_read", lambda *all_: solved.append(all_[2]) or read(*all_))
    found = window.following([])
    for temperature in (1e4, 100.0, 1.0, 0.01):
        found = annealer.run(found, annealer.aim.weights, temperature, np.arange(4), 10**9, 400)
    assert len(solved) == 4
    for lp in solved:
        columns, x = lp.columns, simplex.values(lp)
        matrix = np.zeros((len(lp.inverse), len(x)))
        for at, size in enumerate(columns.size):
            np.add.at(matrix[:, at], columns.row[at, :size], columns.value[at, :size])
        low, high = lp.variables[simplex.LOW], lp.variables[simplex.HIGH]
        assert np.abs(matrix @ x).max() < 1e-4
        assert (x >= low - 1e-4).all() and (x <= high + 1e-4).all()
        basis = lp.basis[simplex.VARIABLE].astype(int)
        reduced = columns.cost - np.linalg.solve(matrix[:, basis].T, columns.cost[basis]) @ matrix
        assert (reduced[x < high - 1e-4] > -1e-3).all() and (reduced[x > low + 1e-4] < 1e-3).all()


def test_the_lp_keeps_the_piles_limits_and_the_dumps_room(window, walk):
    horizon = window.horizon
    for found in walk:
        shifts = as_shifts(found, found.trips)
        for standing, shift in zip(horizon.course(horizon.opening, shifts), shifts, strict=False):
            spare_t = np.maximum(standing.left_t - horizon.min_t, 0)
            assert (horizon.dug_t(shift) <= spare_t + 0.01).all()
            assert (horizon.received_t(shift) <= np.maximum(standing.room_t, 0) + 0.01).all()


@pytest.mark.parametrize("encoding", ["blocks with rules"], indirect=True)
def test_the_lp_pays_what_its_trips_and_moves_cost_and_lack(monkeypatch, window, annealer, walk):
    solved, read, model = [], Annealer._read, window.model
    monkeypatch.setattr(Annealer, "_read", lambda *all_: solved.append(all_[2:]) or read(*all_))
    monkeypatch.setattr("heuristics.schedule.annealer.RETIMING_CHANCE", 0)
    for start in walk[::6]:
        found = annealer.run(start, annealer.aim.weights, 1.0, np.arange(4), 10**9, 50)
        lp, layout = solved[-1]
        paid = (lp.columns.cost * simplex.values(lp))[len(lp.inverse) : layout.first_column]
        rows = lp.columns.row[len(lp.inverse) : layout.first_column, 0]
        cost_rows = layout.cost_row + layout.rows * np.arange(4)
        for goal, own in (model.moves + 1, cost_rows), (model.quota, layout.quota_row):
            value = paid[np.isin(rows, own)].sum() / annealer.aim.weights[goal]
            assert 0 < value == pytest.approx(found.values[:, goal].sum(), rel=1e-5)
        assert found.values[0, model.moves] > 0


def test_cooling_feeds_the_plants(window, walk):
    assert window.following([]).values[:, 1].all()
    assert walk[-1].values[:, [RULES, 1]].sum() == 0


def test_each_goal_outweighs_the_next(window):
    model = window.model
    for stage in model.goals[1:]:
        worth = (model.weights(stage) * model.fine)[model.goals]
        assert worth[model.goals.index(stage)] == pytest.approx(1)
        assert all(earlier >= 9.9 * later > 0 for earlier, later in pairwise(worth))


def test_a_changed_visit_counts_once():
    old = np.array([[[1, 2], [3, IDLE]]] * 3)
    new = np.array(
        [[[2, 1], [3, IDLE]], [[1, 4], [3, IDLE]], [[1, IDLE], [3, 2]], [[9, 8], [7, 6]]]
    )
    assert changed_visits(old, new).tolist() == [0, 1, 1]
