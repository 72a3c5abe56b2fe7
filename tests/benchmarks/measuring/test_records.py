from benchmarks.measuring.records import ProbeFigures, Store
from tests.benchmarks.made_up import HIGHS, HYBRID, made_up


def test_the_last_run_of_a_task_is_read_back_whole(tmp_path):
    last = made_up(HYBRID, (1, 2, 3, 4), neighbourhoods=(("swap", 3, 1, 0.5),), peak_mb=9.5)
    peer, reading = made_up(HIGHS, (1, 2, 3, 5)), ProbeFigures("help", "key", [0.1, 0.2])
    store = Store(tmp_path)
    for run in (made_up(HYBRID, (9, 9, 9, 9)), peer, last):
        store.add_run(run)
    store.add_reading(reading)
    assert Store(tmp_path).runs == {last.task: last, peer.task: peer}
    assert Store(tmp_path).readings == {("help", "key"): reading}


def test_a_line_cut_short_costs_only_itself(tmp_path):
    first, second = made_up(HYBRID, (1, 2, 3, 4)), made_up(HIGHS, (1, 2, 3, 5))
    Store(tmp_path).add_run(first)
    with (tmp_path / "runs.jsonl").open("a") as file:
        file.write('{"task": [["key", 2')
    Store(tmp_path).add_run(second)
    store = Store(tmp_path)
    assert list(store.runs.values()) == [first, second]
    assert store.unreadable == ["runs.jsonl, line 2"]
