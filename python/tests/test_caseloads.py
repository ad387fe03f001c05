import runpy
import sys
import threading
from datetime import date
from decimal import Decimal

import dask.dataframe as dd
import numpy
import pandas
import pytest
from dask.distributed import Client, LocalCluster

from whyshell import Error, Knowledge, RulesWarning

AGE, STUDENT = "the rider's age", "the rider is a student"


def riders(count):
    ages = [None if number % 11 == 0 else 10 + number % 140 for number in range(count)]
    return pandas.DataFrame({AGE: ages, STUDENT: [number % 3 == 0 for number in range(count)]})


def test_dicts_come_back_as_dicts(bus):
    rows = [{"id": 1, AGE: 70}, {"id": 2, AGE: "20", STUDENT: True}, {"id": 3, AGE: 30.0}, {"id": 4, AGE: "old"}]
    decided = bus.decide(iter(rows), reason=True)
    assert [row["the fare"] for row in decided] == [Decimal(0), Decimal("1.1"), "unknown", None]
    assert decided[1]["reason"].startswith("The rider is a student")
    assert decided[2]["missing"] == STUDENT
    assert "`old` is not a whole number" in decided[3]["error"]
    assert list(decided[0]) == ["id", AGE, "the fare", "missing", "reason", "error"]
    assert rows[0] == {"id": 1, AGE: 70}
    assert bus.decide([]) == []


def test_a_frame_keeps_its_index_and_its_types(bus):
    frame = pandas.DataFrame(
        {
            AGE: pandas.array([20, None, 70], dtype="Int64"),
            STUDENT: pandas.array([False, True, None], dtype="boolean"),
            "the pass was bought on ?": pandas.to_datetime(["2026-12-20 09:30", None, "2026-01-01 00:00"]),
        },
        index=["a", "a", "b"],
    )
    decided = bus.decide(frame, queries=["the fare is $Price", "the expiry is $Date"])
    pandas.testing.assert_frame_equal(decided[frame.columns], frame)
    assert decided["the fare"].tolist() == [Decimal(3), "unknown", Decimal(0)]
    assert decided["the expiry"].tolist() == [date(2027, 1, 19), "unknown", date(2026, 1, 31)]
    assert decided["error"].tolist() == [None] * 3


@pytest.mark.parametrize(
    ("given", "read"),
    [
        (0.1 + 0.2, "0.3"),
        (numpy.float32(0.1), "0.1"),
        (numpy.int8(7), "7"),
        (Decimal("1E+3"), "1000"),
        (10**20 + 1, "100000000000000000001"),
        ("1,234.5", "1234.5"),
    ],
)
def test_a_number_is_read_as_it_is_shown(given, read):
    knowledge = Knowledge.from_text("ASK the sum is $Number UNIQUE $Number @")
    assert knowledge.decide([{"the sum": given}], queries="the sum is $Number")[0]["the sum (2)"] == Decimal(read)


def test_what_could_be_misread_is_pointed_out(bus):
    with pytest.warns(RulesWarning, match="rider's age") as caught:
        bus.decide([{"the riders age": 70, STUDENT: False}])
    assert caught[0].filename == __file__
    with pytest.raises(Error, match="no header names a question"):
        bus.decide([{"colour": "red"}])
    with pytest.raises(TypeError, match="list of dicts"):
        bus.decide({AGE: 70})
    assert "could be" in bus.decide([{"the pass was bought on ?": "03/04/2026"}])[0]["error"]


def test_other_threads_run_while_rows_are_decided(bus):
    """With so long an interval, the second thread can run only when the first lets go by itself."""
    rows, stage, seen, go = riders(4000).to_dict("records"), ["before"], [], threading.Event()
    watcher = threading.Thread(target=lambda: go.wait() and seen.append(stage[0]))
    watcher.start()
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1000)
    try:
        go.set()
        stage[0] = "during"
        bus.decide(rows, threads=1)
        stage[0] = "after"
    finally:
        sys.setswitchinterval(interval)
    watcher.join()
    assert seen == ["during"]


def test_two_dask_workers_agree_with_one_process(bus, root):
    decide_partitions = runpy.run_path(str(root / "python/examples/on_dask.py"))["decide_partitions"]
    cases = riders(3000)
    with LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster, Client(cluster):
        decided = decide_partitions(bus, dd.from_pandas(cases, npartitions=6)).compute()
    pandas.testing.assert_frame_equal(decided, bus.decide(cases))
    assert set(decided["the fare"]) == {Decimal(0), Decimal("1.1"), Decimal(3), "unknown", None}
