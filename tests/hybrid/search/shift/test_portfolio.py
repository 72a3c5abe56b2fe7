from types import SimpleNamespace

import pytest

from hybrid.search.params import ProofParams
from hybrid.search.shift.portfolio import TimeSharing

STEP = 0.01


def proof_share(gains_every=0, **state):
    """Over five seconds of steps, with five more to come."""
    proof = {"sets": 1e5, "has_walked": False, "has_hard_leaves": False, "walked_share": 0} | state
    own, turns = TimeSharing(SimpleNamespace(**proof), ProofParams()), []
    for _ in range(500):
        turns.append(own.is_proofs_turn)
        if turns[-1]:
            own.proved(STEP, 5)
        else:
            own.searched(STEP, bool(gains_every) and turns.count(False) % gains_every == 0)
    return sum(turns) / len(turns), turns


def test_the_proof_begins_alone_unless_the_sets_are_endless():
    assert all(proof_share()[1][:9])
    share, turns = proof_share(sets=1e12)
    assert not turns[0] and share == pytest.approx(ProofParams().many_sets_share, abs=0.02)


def test_a_heuristic_that_gains_keeps_its_time():
    assert proof_share(gains_every=3)[0] < 0.55 < 0.75 < proof_share()[0]


def test_a_walk_on_course_gets_nearly_all_unless_a_leaf_is_hard():
    on_course = proof_share(sets=1e9, walked_share=0.6)[0]
    assert on_course > 0.7 > proof_share(sets=1e9, walked_share=0.6, has_hard_leaves=True)[0]
