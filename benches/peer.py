"""Runs a peer that is a Python package: peer.py clips FILE.clp, nemo FILE.rls PREDICATE, or duckdb FILE.sql."""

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


if __name__ == "__main__":
    peers: dict[str, Callable[..., None]] = {"clips": clips, "nemo": nemo, "duckdb": duckdb}
    peers[sys.argv[1]](*sys.argv[2:])
