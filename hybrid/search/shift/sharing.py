"""Divides one stage's time between the proof and the heuristic, by what each is achieving."""

from exact.proof.search import Proof

FEW_SETS = 1e7  # of fronts; a walk through more seldom ends
ALONE_SECONDS = 0.1  # in which most proofs end, so the heuristic would only delay them
TRIAL_SECONDS = 0.15  # that the heuristic is credited with before it has found anything
LEAST_SHARE, MOST_SHARE = 0.5, 0.95  # for the proof
ENDLESS_SHARE = 0.15
ON_COURSE_SHARE = 0.92
HEAD_START_SECONDS = 0.003  # of the heuristic, where the sets are many


class Sharing:
    def __init__(self, proof: Proof) -> None:
        self.proof = proof
        self._owed = HEAD_START_SECONDS * (proof.sets > FEW_SETS)  # to the heuristic
        self._proving = self._spent = 0.0
        self._fruitful, self._fruitless = TRIAL_SECONDS, 0.0  # up to its last gain, and since

    @property
    def is_proofs_turn(self) -> bool:
        return self._owed <= 0

    @property
    def has_had_first_try(self) -> bool:
        """Whether the stage has outlasted the easy ones."""
        return self._spent > ALONE_SECONDS

    def is_on_course(self, seconds_left: float) -> bool:
        """Whether the walk, at its pace so far, ends in time with no hard leaf behind it."""
        if self.proof.has_walked or self.proof.has_hard_leaves:
            return False
        done = self.proof.walked_share
        return self._proving * (1 - done) < seconds_left * done

    def proved(self, seconds: float, seconds_left: float) -> None:
        self._proving, self._spent = self._proving + seconds, self._spent + seconds
        self._owed += seconds * (1 / self._proof_share(seconds_left) - 1)

    def searched(self, seconds: float, has_gained: bool) -> None:
        self._owed = max(self._owed, 0.0) - seconds
        self._fruitless, self._spent = self._fruitless + seconds, self._spent + seconds
        if has_gained:
            self._fruitful, self._fruitless = self._fruitful + self._fruitless, 0.0

    def _proof_share(self, seconds_left: float) -> float:
        is_endless = self.proof.sets > FEW_SETS and not self.proof.has_walked
        if self._proving < ALONE_SECONDS:
            return ENDLESS_SHARE if is_endless else 1.0
        if self.is_on_course(seconds_left) and self._fruitless > TRIAL_SECONDS:
            return ON_COURSE_SHARE
        if is_endless:
            return ENDLESS_SHARE
        stalled = self._fruitless / (self._fruitless + self._fruitful)
        return LEAST_SHARE + (MOST_SHARE - LEAST_SHARE) * stalled
