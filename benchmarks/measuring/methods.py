"""The methods that can be measured, and their budgets."""

from typing import NamedTuple

from benchmarks.mines.known import GOAL_NAMES

WARM_SECONDS = 1.0  # of heuristic before a warm start, but never over half a stage's limit


class Method(NamedTuple):
    method: str  # as in `solve`
    solver: str = "cbc"
    use_lattice: bool = True
    cold: str = ""  # for a warm start, the name of the same method without one
    prover: str = "auto"


PEERS = ("highs", "gurobi", "cplex")
_COLD = {"exact": Method("exact"), **{peer: Method("exact", peer) for peer in PEERS}}
METHODS = {
    "hybrid": Method("hybrid"),
    "heuristic": Method("heuristic"),
    "prover-lattice": Method("hybrid", prover="lattice"),
    "prover-milp": Method("hybrid", prover="milp"),
    "hybrid-no-lattice": Method("hybrid", use_lattice=False),
    "heuristic-no-lattice": Method("heuristic", use_lattice=False),
    **_COLD,
    **{f"{name}-warm": method._replace(cold=name) for name, method in _COLD.items()},
}


class Entrant(NamedTuple):
    """A method with its budget: `seconds` for each stage if `by_stage`, or else for all four."""

    name: str
    seconds: float
    by_stage: bool = False

    @property
    def method(self) -> Method:
        return METHODS[self.name]

    @property
    def warm_seconds(self) -> float:
        return min(WARM_SECONDS, self.seconds / 2) if self.method.cold else 0.0

    @property
    def limit_seconds(self) -> float:
        """The longest that a run may take, which is what a miss counts as."""
        return self.seconds * (len(GOAL_NAMES) if self.by_stage else 1) + self.warm_seconds

    def __str__(self) -> str:
        return f"{self.name} {self.seconds:g} s{' a stage' if self.by_stage else ''}"
