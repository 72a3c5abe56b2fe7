from heuristics.shift.tally import NeighbourhoodTally


def test_a_kernel_s_time_is_shared_by_work_and_added_up():
    tally = NeighbourhoodTally()
    tally.share(["swap", "move"], [(4, 1, 30), (2, 0, 10)], 2.0)
    tally.share(["swap", "move"], [(0, 0, 0), (0, 0, 0)], 1.0)
    tally.add("move", 1, 1, 0.25)
    assert tally.rows() == [("move", 3, 1, 0.75), ("swap", 4, 1, 1.5)]
