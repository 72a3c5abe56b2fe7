"""The numbers that share out time and effort in the searches of shifts, timetables and schedules.

They only steer: no rule and no proof rests on them. They are no part of the public surface. To try
others, pass a `SearchParams` to `hybrid.search.shift.solve.run`.

Seconds are those of the search's clock, so with `--iterations` a step counts for a millisecond. A
share is a fraction from 0 to 1. Patience is how long a search goes on without a gain, and a sweep
is one pass of the timetable search over all loads.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class StageParams:
    """How the portfolio divides its budget among the stages, one for each goal."""

    # Share of the budget for planning in groups, on a mine with many excavators.
    groups_share: float = 0.3
    # Seconds, and share of the time left, that the search has for a first plan before greed tries.
    first_plan_seconds: float = 0.5
    first_plan_share: float = 0.25
    # Seconds of patience with a stage in the first round. They double with each round.
    patience_seconds: float = 0.2
    # The same for the heuristic method, where no proof ends a turn sooner.
    heuristic_patience_seconds: float = 0.03
    # Share of a stage's patience that the next open one gets: its work may yet be undone.
    later_patience_share: float = 0.25
    # The largest share of the time left for one turn of a stage that has others after it.
    turn_share: float = 0.5
    # Share of the budget that is kept back for each later stage.
    reserve_share: float = 0.03


@dataclass(frozen=True)
class ProofParams:
    """How a stage's time is divided between the proof and the heuristic."""

    # Sets of fronts, above which the proof's enumeration of them seldom ends.
    many_sets: float = 1e7
    # Seconds that the proof has to itself. Most end in them, so the heuristic would only delay.
    alone_seconds: float = 0.1
    # Seconds that the heuristic has first, where the sets are many.
    head_start_seconds: float = 0.003
    # Seconds of success that the heuristic is credited with, before it has found anything.
    trial_seconds: float = 0.15
    # The proof's share while the heuristic gains, and once that has long stalled.
    least_share: float = 0.5
    most_share: float = 0.95
    # Its share while the sets are many, and while it is on course to end in time.
    many_sets_share: float = 0.15
    on_course_share: float = 0.92


@dataclass(frozen=True)
class SolverParams:
    """When the MILP solver joins the hybrid, and how long its tasks may take."""

    # Seconds without it, so that an easy mine starts no solver: on one thread, and on two. With
    # more, a core is spare, and it starts at once.
    wait_seconds: tuple[float, ...] = (1.0, 0.5)
    # CBC and HiGHS seldom gain what the tree would not in their time. So they wait these seconds
    # before they bound (on one thread only), and before they seek plans (divided by the threads).
    free_bounds_wait_seconds: float = 4.0
    free_plans_wait_seconds: float = 7.0
    # Seconds that each stage has without the solver.
    stage_wait_seconds: float = 0.05
    # Seconds before the first whole-load bound, where the solver is the prover.
    prover_bounds_wait_seconds: float = 1.0
    # A task's first share of one core: the whole-load bounds; each task that seeks plans, with a
    # free solver and with a commercial one; and the leaves, where the solver is the prover.
    bounds_share: float = 0.3
    free_plans_share: float = 0.04
    commercial_plans_share: float = 0.2
    prover_share: float = 0.8
    # The range within which a task's share doubles and halves.
    least_share: float = 0.02
    most_share: float = 0.8
    # Seconds of a task's first solve, and the factor by which they grow when it was too short.
    first_seconds: float = 0.4
    growth: float = 1.5
    # Seconds of the shortest solve that is worth starting, where the solver is the prover.
    shortest_seconds: float = 0.1
    # Seconds for a leaf, for each unit of its effort.
    leaf_seconds: float = 2.0
    # Seconds after which a turn at the leaves ends with its next step.
    leaves_turn_seconds: float = 0.1
    # With up to so many fleets, a whole-load bound gets so many times its seconds. The loads of
    # more fleets add up to nearly any tonnage, so their bounds seldom pay for a long wait.
    few_fleets: int = 2
    few_fleets_factor: float = 3.0
    # Fronts in the compact model, at least, when it is restricted to the promising ones.
    shortlist_fronts: int = 12
    # Columns of a whole-load model with fronts, at most.
    most_columns: int = 5000
    # Crashes and hangs after which the search goes on without the solver.
    most_failures: int = 2


@dataclass(frozen=True)
class BaselineParams:
    """How the exact method divides its budget among the stages. Its seconds are the wall's."""

    # The least seconds for a stage or a further round, and for a stage that has no plan yet.
    least_seconds: float = 0.1
    first_plan_seconds: float = 0.5
    # The largest share of the time left for a stage that would reopen later ones by improving.
    turn_share: float = 0.75
    # The wait for a solver that overruns: seconds, plus a share of its own time, plus a share of
    # the later stages' time. So it may take a little from those, but cannot starve them.
    grace_seconds: float = 0.05
    grace_share: float = 0.05
    later_grace_share: float = 0.25
    # Seconds of waiting for CBC's best plan after Ctrl-C.
    interrupt_seconds: float = 0.6
    # Crashes after which the method gives up.
    most_failures: int = 3


@dataclass(frozen=True)
class TieParams:
    """The effort for choosing among plans of equal levels."""

    # Share of a replanning budget that is kept for moving fewer excavators.
    replanning_share: float = 0.15
    # The goals get the whole time limit. Where they have used it up, the ties get these seconds.
    least_seconds: float = 0.05
    # Steps of the local search, and of the exact search for fewer moves.
    exchange_steps: int = 300
    search_steps: int = 200
    # Sets of excavators that the exact search tries side by side.
    sets_at_once: int = 16
    # With whole trucks: the steps that an exchange's timetable counts for, the most steps of
    # fitting it, and the patience of that in sweeps.
    timetable_steps: int = 10
    fitting_steps: int = 50
    patience_sweeps: int = 2
    # Rows times hauls that are compared in one step, at most.
    most_entries: int = 200_000
    # Numbers of trips that one transfer tries, at most.
    most_counts: int = 64
    # Share of all truck minutes that a transfer must save, to be worth its time.
    least_saving_share: float = 0.002


@dataclass(frozen=True)
class WholeTruckParams:
    """How the search for a plan with a timetable divides its budget, and keeps time in reserve."""

    # Shares of the time left for a search of the pooled model: the first, one after a plan that
    # did not fit, one while a better plan has no timetable, and one while the best has.
    first_share: float = 0.35
    retry_share: float = 0.15
    later_share: float = 0.35
    last_share: float = 0.8
    # Shares of the time left for fitting a plan, and for trimming the first and later ones.
    fitting_share: float = 0.35
    first_trimming_share: float = 0.4
    trimming_share: float = 0.15
    # Share of the budget within which another quick search is likely to beat a first trimming.
    early_share: float = 0.5
    # Share of the budget that is kept for the bounds, and for tidying the timetable.
    closing_share: float = 0.08
    # Patience in sweeps, before a plan is put by.
    patience_sweeps: int = 6
    # Steps that a search counts for if it ends early, and that one step of fitting counts for.
    finished_search_steps: int = 50
    fitting_steps: int = 5
    # With no limit given, once the pooled model is solved and some plan has a timetable, the
    # search ends after these seconds, or after so many rounds without a gain.
    usual_seconds: float = 3.5
    patience_rounds: int = 12
    # Share of a fleet's time by which a plan that did not fit is undercut, at least.
    least_reserve_share: float = 0.003
    # The first undercut, in times the truck minutes that were lacking, and the factor by which a
    # reserve grows while plans do not fit.
    first_undercut: float = 2.5
    reserve_growth: float = 2.0
    # The least and the largest share of a reserve that stays, once they do.
    kept_shares: tuple[float, float] = (0.5, 0.9)
    # The largest share of the excavators' time that is kept in reserve.
    most_reserve_share: float = 0.75


@dataclass(frozen=True)
class TimetableParams:
    """The effort for the timetable of a given plan."""

    # Patience in sweeps in the first round. Each round adds as much.
    patience_sweeps: int = 16
    # Where loads may be dropped: the patience in sweeps before any is, and the shares of the time
    # by which fitting and trimming must have ended. Tidying has the rest.
    trimming_patience_sweeps: int = 10
    fitted_by_share: float = 0.3
    trimmed_by_share: float = 0.9
    # For a schedule's shift, the shares of the time for fitting it as it is, and then for dropping
    # loads. The rest is for planning the later shifts again.
    unchanged_share: float = 0.3
    dropping_share: float = 0.3


@dataclass(frozen=True)
class ScheduleParams:
    """The rolling horizon of a schedule. A pass plans every shift from some shift to the last."""

    # The default budget for each shift, in seconds: with one front a shift, and with several.
    seconds_per_shift: tuple[float, float] = (3.0, 1.0)
    # Checking a shift takes about so many times as long as an idle one. That much of the budget is
    # kept for the end, up to this share.
    closing_factor: float = 3.0
    most_closing_share: float = 0.5
    # The rows of a window's LP and its most shifts, with one front a shift and with several.
    window_rows: tuple[int, int] = (280, 200)
    window_shifts: tuple[int, int] = (7, 4)
    # Among fronts, a schedule of up to so many shifts is one window, if its rows fit.
    whole_shifts: int = 14
    # Share of a window's shifts that are kept before it moves on.
    stride_share: float = 0.4
    # Rows for one shift, above which a mine is planned greedily.
    most_shift_rows: int = 1500
    # The first pass: its shifts in a window, its seconds for each shift, and its largest share.
    first_window_shifts: tuple[int, int] = (3, 1)
    first_seconds: float = 0.025
    first_share: float = 0.15
    # Share of the time for the first full pass, without an allowance and with one. A pass of more
    # than so many windows always has the latter, and all threads share each of its windows.
    pass_shares: tuple[float, float] = (0.6, 0.88)
    many_windows: int = 20
    # A pass's first window has the time of so many, as no earlier one has worked on its shifts.
    first_turns: float = 2.5
    # A later pass begins so many windows' lengths before a miss, if it can have this share of the
    # first one's time for each window.
    lead_windows: int = 2
    least_pace_share: float = 0.5
    # Multiplies the prices for later shifts, which cost moves. The second is for a pass with an
    # allowance, or with nothing left to gain before the moves.
    foresight: tuple[float, float] = (0.8, 0.3)
    # Share of what covered ore would save that its cover earns, if a goal is missed by at least
    # this many trips' worth a shift.
    stake_share: float = 1.0
    slight_trips: float = 8.0
    # The most that a trip earns so, in trips' worth of that goal: of a blend, and of the feed.
    most_saved_trips: tuple[float, float] = (2.0, 0.1)
    # If no more than this share of the time has gone, a pass finds what the allowances count from,
    # in this share of what is left.
    ample_share: float = 0.5
    unallowed_share: float = 0.2
    # Passes without a gain, at which the search ends.
    patience_passes: int = 4
    # Share of an allowance that split trips may spend. It shrinks whenever a pass overspends.
    spent_share: float = 0.8
    # Shares of a window's time: for whole trips, and of what is left for one goal's annealing,
    # without an allowance and with one.
    rounding_share: float = 0.15
    goal_shares: tuple[float, float] = (0.7, 0.4)
    # Among blocks: what a move, and a load's worth of a later goal, weigh, in temperatures.
    per_move: float = 2.0
    later_per_load: float = 0.02
    # Trials of one annealing, at most, for each pair of a possible visit and a front.
    trials_per_choice: int = 40
    # The first temperature is a share of the goal's value in an average shift, and at least what
    # one trip adds to it. The last is a share of the first. For moves, both are in moves.
    hot_share: float = 0.15
    cost_hot_share: float = 0.02  # as little of the cost can be saved
    cold_share: float = 0.05
    move_temperatures: tuple[float, float] = (0.4, 0.15)
    # Earlier goals begin an annealing with this share of their weight, for a goal in general and
    # for moves, and have all of it once this share of the time has passed.
    soft_shares: tuple[float, float] = (0.1, 0.0003)
    hardened_by_share: float = 0.8
    # The chance that a thread goes on from another's roster, if that is better.
    adoption_chance: float = 0.25
    # Hauls x shifts up to which a mine is small, and how many random rosters a pass then rounds.
    small_size: int = 400
    shakes: int = 150
    # The last share of the budget, on any mine and on a small one, is for polishing the trips and
    # for the MILP solver. This share of the solver's time goes to bounds.
    closing_shares: tuple[float, float] = (0.08, 0.6)
    proving_share: float = 0.8
    # With an earlier schedule, the share of the goals that another visit must save. In the first
    # shift it is this many times more, and half as much more in each next one.
    gain_per_change: float = 0.005
    near_factor: float = 3.0
    # What other trips in a shift count for, in visits.
    changes_per_shift: float = 0.2
    # For whole trucks: the shares of the first shift's fleets that are kept back in turn, and of
    # the time left for each such search and for its timetable.
    fleet_reserves: tuple[float, ...] = (0.0, 0.02, 0.06)
    reserve_search_share: float = 0.3
    fitting_share: float = 0.1


@dataclass(frozen=True)
class SearchParams:
    """All of them, by search."""

    stages: StageParams = StageParams()
    proof: ProofParams = ProofParams()
    solver: SolverParams = SolverParams()
    baseline: BaselineParams = BaselineParams()
    ties: TieParams = TieParams()
    whole_trucks: WholeTruckParams = WholeTruckParams()
    timetable: TimetableParams = TimetableParams()
    schedule: ScheduleParams = ScheduleParams()

    # Threads, at most. More would only queue for the interpreter.
    most_threads: int = 8
    # The wall's seconds, plus a share of the budget, for which a late step is still waited for.
    late_seconds: float = 0.2
    late_share: float = 0.06

    def latest(self, started: float, seconds: float) -> float:
        """When a solve with this budget stops waiting for anything, and returns what it has."""
        return started + seconds * (1 + self.late_share) + self.late_seconds


DEFAULT_PARAMS = SearchParams()
