#!/usr/bin/env python3
"""Decides a million loan applications from CSV to CSV, beside GoRules ZEN and DuckDB, and checks that the verdicts agree.

docs/performance.md says what to install. A peer that is missing is left out.
"""

import argparse
import csv
import itertools
import json
import random
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import zen_model
from compare import Reading, run_once
from workloads import CONSULT, HERE, Command, copy_programs, peer, write

ZEN = str(HERE / "zen" / "target" / "release" / "zen-caseload")
HEADER = "id,age,status,occupation,customer,bankrupt,pay,outgoings,debts,loan,principal,interest,months,rating"
# The slow jobs get this fraction of the rows.
SAMPLE, SMALL_SAMPLE = 10, 20
TIMEOUT = 1200.0


@dataclass
class Job:
    command: Command
    rows: int
    output: str = "out"
    # Its verdicts are those of the lending policy on whole rows.
    is_comparable: bool = True


def applicants(count: int) -> Iterator[str]:
    chance = random.Random(9)
    yield HEADER
    for number in range(count):
        cells = [
            f"a{number}",
            chance.randrange(17, 80),
            chance.choice(["single", "married"]),
            chance.choices(["employed", "self-employed", "student", "unemployed"], [6, 2, 1, 1])[0],
            chance.choice(["yes", "no"]),
            "yes" if chance.random() < 0.03 else "no",
            chance.randrange(1500, 12_000),
            chance.randrange(500, 3000),
            chance.randrange(0, 800),
            chance.choice(["standard", "special"]),
            100 * chance.randrange(50, 4000),
            f"0.{chance.randrange(200, 1200):04}",
            12 * chance.randrange(1, 31),
            chance.randrange(500, 800),
        ]
        yield ",".join(map(str, cells))


def tenants(count: int) -> Iterator[str]:
    """People who live alone, for the housing example."""
    chance = random.Random(10)
    yield "the applicant is a ?,the applicant was born on ?,the applicant has lived in the country for ? years,the household has savings of ?,the home is in the ?,the rent is ? a month,the applicant earns ? a month"
    for _ in range(count):
        tenure, zone = chance.choice(["private tenant", "social tenant", "lodger", "homeowner"]), chance.choice(["city", "town", "country"])
        born = f"{chance.randrange(1940, 2010)}-0{chance.randrange(1, 10)}-1{chance.randrange(10)}"
        yield f"{tenure},{born},{chance.randrange(20)},{chance.randrange(30_000)},{zone},{chance.randrange(300, 1500)},{chance.randrange(2500)}"


def verdicts(path: Path) -> Iterator[list[str]]:
    first = len(HEADER.split(","))
    with path.open() as file:
        rows = csv.reader(file)
        columns = [at for at, header in enumerate(next(rows)) if at >= first and "certainty" not in header][:2]
        yield from ([row[at] for at in columns] for row in rows)


def jobs(folder: Path, rows: int) -> dict[str, Job]:
    copy_programs(folder, "lending")
    (folder / "lending.json").write_text(json.dumps(zen_model.graph()))
    for name, count in [("applicants", rows), ("sample", rows // SAMPLE), ("few", rows // SMALL_SAMPLE)]:
        write(folder / f"{name}.csv", applicants(count))
    write(folder / "blank.csv", (row if row == HEADER else row[: row.rindex(",") + 1] for row in applicants(rows)))
    write(folder / "tenants.csv", tenants(rows // SAMPLE))
    aside = "RULE CERTAINTY 0.7: the borrower may want a card IF the borrower banks with us @"
    write(folder / "uncertain.bac", [(folder / "lending.bac").read_text(), aside])
    ours = [CONSULT, "lending.bac", "--format", "csv", "--each"]
    housing = [CONSULT, str(HERE.parent / "kb" / "housing.bac"), "--today", "2026-12-19", "--closed-world", *ours[2:]]
    return {
        "whyshell, 2 threads": Job([*ours, "applicants.csv", "--threads", "2"], rows),
        "whyshell, 1 thread": Job([*ours, "applicants.csv", "--threads", "1"], rows),
        "whyshell, the rating left blank": Job([*ours, "blank.csv", "--threads", "2"], rows, is_comparable=False),
        "whyshell, an unrelated CERTAINTY": Job([CONSULT, "uncertain.bac", *ours[2:], "applicants.csv", "--threads", "2"], rows),
        "whyshell, the housing rules": Job([*housing, "tenants.csv", "--threads", "2"], rows // SAMPLE, is_comparable=False),
        "whyshell with reasons, 2 threads": Job([*ours, "few.csv", "--threads", "2", "--reason"], rows // SMALL_SAMPLE),
        "ZEN's crate, 2 threads": Job([ZEN, "lending.json", "applicants.csv", "2"], rows),
        "ZEN from Python": Job(peer("zen", "lending.json", "sample.csv"), rows // SAMPLE),
        "DuckDB": Job(peer("duckdb", "lending.sql"), rows, "duckdb.csv"),
    }


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=1_000_000)
    parser.add_argument("--runs", type=int, default=3)
    options = parser.parse_args()
    subprocess.run(["cargo", "build", "--release", "--quiet"], cwd=HERE.parent, check=True)
    subprocess.run(["cargo", "build", "--release", "--quiet"], cwd=HERE / "zen", check=False)

    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        chosen, agreed = jobs(folder, options.rows), True
        expected: list[list[str]] = []
        readings: dict[str, list[Reading]] = {system: [] for system in chosen}
        for _, (system, job) in itertools.product(range(options.runs), chosen.items()):
            try:
                readings[system].append(run_once(job.command, folder, TIMEOUT))
            except subprocess.CalledProcessError:
                agreed &= not system.startswith("whyshell")
                continue
            found = list(verdicts(folder / job.output))
            expected = expected or found
            if job.is_comparable and found != expected[: job.rows]:
                print(f"{system} gives other verdicts", file=sys.stderr)
                agreed = False

    print("| System | Rows | Seconds | Rows a second | MiB |\n|---|---|---|---|---|")
    for system, runs in readings.items():
        if not runs:
            print(f"| {system} | missing or failed | | | |")
            continue
        rows, seconds = chosen[system].rows, statistics.median(run.seconds for run in runs)
        print(f"| {system} | {rows:,} | {seconds:.2f} | {rows / seconds:,.0f} | {max(run.mebibytes for run in runs):.0f} |")
    return 0 if agreed else 1


if __name__ == "__main__":
    sys.exit(main())
