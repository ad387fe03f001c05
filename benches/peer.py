"""Runs a peer that is a Python package.

After peer.py comes clips FILE.clp, nemo FILE.rls PREDICATE, duckdb FILE.sql, or zen MODEL.json CASES.csv.
"""

import csv
import sys
from collections.abc import Callable
from pathlib import Path


def clips(program: str) -> None:
    import clips as clipspy

    clipspy.Environment().batch_star(program)


def nemo(program: str, predicate: str) -> None:
    """The program counts inside Nemo, so that no row crosses into Python."""
    import nmo_python

    engine = nmo_python.NemoEngine(nmo_python.load_file(program))
    engine.reason()
    print(next(iter(engine.result(f"{predicate}Count")))[0])


def duckdb(program: str) -> None:
    import duckdb as database

    print(database.execute(Path(program).read_text()).fetchall()[0][0])


def zen(model: str, cases: str) -> None:
    import zen as gorules

    decision = gorules.ZenEngine().create_decision(gorules.ZenDecisionContent(Path(model).read_text()))
    with Path(cases).open() as file:
        reader, writer = csv.reader(file), csv.writer(sys.stdout)
        headers = next(reader)
        writer.writerow([*headers, "strategy", "routing"])
        for row in reader:
            values = (float(cell) if cell[0].isdigit() else cell for cell in row)
            result = decision.evaluate(dict(zip(headers, values, strict=True)))["result"]
            writer.writerow([*row, result["strategy"], result["routing"]])


if __name__ == "__main__":
    peers: dict[str, Callable[..., None]] = {"clips": clips, "nemo": nemo, "duckdb": duckdb, "zen": zen}
    peers[sys.argv[1]](*sys.argv[2:])
