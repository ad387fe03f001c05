import runpy
import signal
import sys
import threading
from datetime import date
from decimal import Decimal

import dask.dataframe as dd
import numpy
import pandas
import pyarrow.parquet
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


HOUSEHOLD = """ASK $Person lives here @ ASK $Number is paid @ GOAL the size is $Number UNIQUE $Number @
    [the size] = COUNT $Person WHERE ( $Person lives here ) @ [the total] = SUM $Number WHERE ( $Number is paid ) @"""


@pytest.mark.parametrize("backend", [{}, {"dtype_backend": "pyarrow"}])
def test_lists_come_through_parquet_as_lists(tmp_path, backend):
    paid = pyarrow.array([[0.1, 0.2], [], [1.5], None], pyarrow.list_(pyarrow.float32()))
    people = [["Ann", "Bo", "Cy"], ["Smith, John"], [], None]
    pyarrow.parquet.write_table(pyarrow.table({"? lives here": people, "? is paid": paid}), tmp_path / "in.parquet")
    frame = pandas.read_parquet(tmp_path / "in.parquet", **backend)
    decided = Knowledge.from_text(HOUSEHOLD).decide(frame, queries=["the size is $Number", "the total is $Number"])
    assert decided["the size"].tolist() == [3, 1, 0, "unknown"]
    assert decided["the total"].tolist() == [Decimal("0.3"), 0, Decimal("1.5"), "unknown"]


def test_an_item_is_one_value_and_a_foreign_type_is_an_error_for_its_row():
    cells = [["a; b", 'c "d"', "none"], ("Ann", None), {"Ann": 1}, [["Ann"]], b"Ann", [object()], "Ann, Bo"]
    decided = Knowledge.from_text(HOUSEHOLD).decide([{"? lives here": cell, "unread": object()} for cell in cells])
    assert [row["the size"] for row in decided] == [3, "unknown", None, None, None, None, 2]
    for row, kind in zip(decided[2:6], ["dict", "list", "bytes", "object"], strict=True):
        assert f"a value of type {kind} cannot be read" in row["error"]


def test_a_list_is_refused_where_one_value_is_wanted(bus):
    decided = bus.decide([{AGE: [70]}, {AGE: [70, 20]}, {AGE: numpy.timedelta64(70, "D")}, {AGE: 20, STUDENT: numpy.True_}])
    assert [row["the fare"] for row in decided] == [0, None, None, Decimal("1.1")]
    assert "one value is wanted" in decided[1]["error"]


def test_equal_amounts_in_a_list_are_warned_of():
    with pytest.warns(RulesWarning, match="which a SUM counts once"):
        Knowledge.from_text(HOUSEHOLD).decide([{"? is paid": [5, 5]}])


@pytest.mark.parametrize("dtype", ["float16", "float32", "Float32", "float32[pyarrow]", "category"])
def test_a_narrow_float_is_the_number_that_it_shows(dtype):
    knowledge = Knowledge.from_text("ASK the rate is $Number UNIQUE $Number @ GOAL it is low @ it is low IF [the rate] = 0.1 @")
    rates = pandas.Series([0.1, 0.2, None], dtype="float32").astype(dtype)
    assert knowledge.decide(pandas.DataFrame({"the rate": rates}))["it is low"].tolist() == ["yes", "no", "unknown"]


def test_typed_results_can_be_saved_as_parquet(bus, tmp_path):
    frame = pandas.DataFrame({AGE: [70, None, 500], "the pass was bought on ?": [date(2026, 1, 1), None, None]})
    decided = bus.decide(frame, queries=["the fare is $Price", "the expiry is $Date", "the fare is 3"], typed=True)
    decided.to_parquet(tmp_path / "out.parquet")
    saved = pyarrow.parquet.read_table(tmp_path / "out.parquet").to_pydict()
    assert (saved["the fare"], saved["status of the fare"]) == ([Decimal(0), None, None], ["yes", "unknown", None])
    assert saved["the expiry"] == [date(2026, 1, 31), None, None]
    assert (saved["the fare is 3"], saved["status of the fare is 3"]) == ([False, None, None], ["no", "unknown", None])
    assert decided.dtypes.equals(bus.decide(frame.head(0), queries=["the fare is $Price", "the expiry is $Date", "the fare is 3"], typed=True).dtypes)


def test_a_signal_stops_rows_that_would_never_end():
    knowledge = Knowledge.from_text("""ASK the start is $Number UNIQUE $Number @ GOAL it ends @ it ends IF 0.5 is reached @
        $Number is reached IF the start is $Number @ $Number2 is reached IF $Number1 is reached & $Number2 = $Number1 + 1 @""")
    before = signal.signal(signal.SIGALRM, signal.default_int_handler)
    signal.setitimer(signal.ITIMER_REAL, 0.3)
    try:
        with pytest.raises(KeyboardInterrupt):
            knowledge.decide([{"the start": 1}] * 10_000, limit=10**12)
    finally:
        signal.signal(signal.SIGALRM, before)
