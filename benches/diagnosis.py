"""Identification keys: how many questions an interview takes, and how soon each comes."""

import csv
import json
import random
import statistics
import subprocess
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from urllib.request import urlopen

from refusals import ROOT
from workloads import CONSULT, write

DATA = ROOT.parent / "shared" / "data"
QUERY = "the specimen could be $Kind"
FORMS = ["ASK the specimen's $Character is $State UNIQUE $State @", f"GOAL {QUERY} IDENTIFIES $Kind @"]
KEY = ["FACT $Kind has $Character state $State @", f"{QUERY} IF EVERY ( $Kind has $Character state $State ) SATISFIES ( the specimen's $Character is $State ) @"]
MUSHROOMS_IDENTIFIED = 30

Specimens = dict[str, dict[str, str]]


def specimens(name: str, left_out: set[str]) -> Specimens:
    with (DATA / name / f"{name}.csv").open() as file:
        rows = enumerate(csv.DictReader(file), 1)
        return {f"{name}{number}": {column: f"{cell} kind" for column, cell in row.items() if cell and column not in left_out} for number, row in rows}


def files(kinds: Specimens, as_rules: bool, folder: Path) -> list[str]:
    if as_rules:
        tests = {kind: " & ".join(f'the specimen\'s {character} is "{state}"' for character, state in states.items()) for kind, states in kinds.items()}
        write(folder / "key.bac", [*FORMS, *(f"the specimen could be {kind} IF {test} @" for kind, test in tests.items())])
        return ["key.bac"]
    write(folder / "key.bac", FORMS + KEY)
    write(folder / "key.facts", (f'{kind} has {character} state "{state}"' for kind, states in kinds.items() for character, state in states.items()))
    return ["key.bac", "key.facts"]


@contextmanager
def served(paths: list[str], folder: Path) -> Iterator[str]:
    with subprocess.Popen([CONSULT, *paths, "--serve", "127.0.0.1:0"], cwd=folder, stderr=subprocess.PIPE, text=True) as server:
        try:
            yield next(line for line in server.stderr or [] if line.startswith("Serving on")).split()[2] + "api/consult"
        finally:
            server.kill()


def interview(url: str, kind: str, states: dict[str, str]) -> list[float]:
    """The seconds that each question took to come."""
    facts: list[str] = []
    seconds: list[float] = []
    while True:
        start = time.perf_counter()
        result: dict[str, Any] = json.load(urlopen(url, json.dumps({"query": QUERY, "facts": facts}).encode()))
        if not result["needs"]:
            assert kind in [one["bindings"]["Kind"] for one in result["answers"] + result.get("possible", [])], kind
            return seconds
        seconds.append(time.perf_counter() - start)
        need = result["needs"][0]
        state = states.get(need["sentence"].split()[2])
        facts.append(f'"{state}"'.join(need["lines"]["yes"]) if state else need["lines"]["no"])


def report(folder: Path) -> None:
    animals, mushrooms = specimens("zoo", {"name", "type"}), specimens("mushroom", {"class"})
    some = random.Random(1).sample(sorted(mushrooms), MUSHROOMS_IDENTIFIED)
    for work, kinds, tried in [("zoo", animals, list(animals)), ("mushroom", mushrooms, some)]:
        for as_rules in [False, True]:
            with served(files(kinds, as_rules, folder), folder) as url:
                interviews = [interview(url, kind, kinds[kind]) for kind in tried]
            by_turn = [statistics.median(one[turn] for one in interviews if turn < len(one)) for turn in range(max(map(len, interviews)))]
            mean = statistics.mean(map(len, interviews))
            print(f"| {len(kinds):,} {work} rows as {'rules' if as_rules else 'data'} | slowest question | {max(by_turn):.3f} | | | {mean:.2f} questions on average |", flush=True)
