"""How long a refusal's reason and fixes take, and the first question over two lookups in a large table."""

import json
import re
import statistics
import subprocess
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from workloads import CONSULT, HERE, Command, write

ROOT = HERE.parent
POLICIES = ROOT.parent / "shared" / "policies"
TODAY = "2026-12-19"
TABLE_ROWS = 100_000


@dataclass
class Claim:
    """A query, and the lines and flags under which it is put."""

    query: str
    facts: list[str]
    flags: list[str]


def timed(command: Command, folder: Path, runs: int) -> tuple[float, str]:
    """The median seconds, and what was printed. The exit code only gives the verdict."""
    seconds: list[float] = []
    printed = ""
    for _ in range(runs):
        start = time.perf_counter()
        printed = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False).stdout
        seconds.append(time.perf_counter() - start)
    return statistics.median(seconds), printed


def claims(cases: Path) -> Iterator[Claim]:
    """What each case expects, as it stands and then with its last fact taken as no."""
    common, *blocks = re.split(r"^CASE .*$", cases.read_text(), flags=re.MULTILINE)
    for block in blocks:
        facts: list[str] = []
        flags: list[str] = []
        for line in map(str.strip, (common + block).splitlines()):
            expected = re.match(r"EXPECT (?:NOT |UNKNOWN )?(.*?)(?: (?:WITHIN|CERTAINTY|CLOSED WORLD)\b.*)?$", line)
            if line == "RUN":
                flags = ["--run"]
            elif expected and not expected[1].startswith(("SAID", "FIRED")):
                yield Claim(expected[1], list(facts), flags)
                yield Claim(expected[1], facts[:-1], [*flags, "--closed-world"])
            elif line and not line.startswith(("EXPECT", "TODAY", "#")):
                facts.append(line)


def examples(folder: Path) -> Iterator[tuple[Path, list[str]]]:
    """Each file of cases, with its rules and facts. An example names those in its first line."""
    subprocess.run([CONSULT, "--starter", "."], cwd=folder, check=True, capture_output=True)
    for cases in sorted((ROOT / "kb").glob("*.cases")):
        names = cases.read_text().split(" --test")[0].split()[2:]
        yield cases, [str(ROOT / name if (ROOT / name).exists() else folder / name) for name in names]
    for cases in sorted(POLICIES.glob("*.cases")):
        files = [cases.with_suffix(".bac"), cases.with_suffix(".facts")]
        yield cases, [str(file) for file in files if file.exists()]


def refusals(cases: Path, files: list[str], folder: Path, runs: int) -> None:
    """Prints the slowest refusal among the cases, and how many of the searches ran out of budget or were otherwise cut short."""
    times: list[float] = []
    cut_short = out_of_budget = 0
    for claim in claims(cases):
        write(folder / "claim.facts", claim.facts)
        command = [CONSULT, *files, "claim.facts", *claim.flags, "--today", TODAY, "--format", "json", "--query", claim.query]
        if json.loads(timed(command, folder, 1)[1] or "{}").get("status") != "no":
            continue
        seconds, printed = timed([*command, "--reason", "--whynot"], folder, runs)
        times.append(seconds)
        whynot = json.loads(printed)["whynot"]
        cut_short += bool(whynot.get("cut_short"))
        out_of_budget += bool(whynot.get("out_of_budget"))
    if times:
        print(f"| {cases.stem} | reason and fixes | {max(times):.3f} | | | slowest of {len(times)}, {out_of_budget} out of budget, {cut_short} cut short |", flush=True)


def first_question(folder: Path, runs: int) -> None:
    """The time beyond that of a query which only loads the table."""
    write(folder / "stops.csv", ["stop,fare", *(f"s{row},{row % 997}" for row in range(TABLE_ROWS))])
    write(folder / "stops.facts", ['TABLE "stops.csv"', "  the fare to {stop} is {fare}", "END"])
    rules = [
        "ASK the outward stop is $Stop UNIQUE $Stop @",
        "ASK the return stop is $Stop UNIQUE $Stop @",
        "FACT the fare to $Stop is $Number UNIQUE $Number @",
        "[the price] = [the fare to [the outward stop]] + [the fare to [the return stop]] @",
    ]
    write(folder / "stops.bac", rules)
    command = [CONSULT, "stops.bac", "stops.facts", "--format", "json", "--timeout", "10", "--query"]
    loading, _ = timed([*command, "the fare to s1 is 1"], folder, runs)
    asking, printed = timed([*command, "the price is $Number"], folder, runs)
    needs = json.loads(printed or "{}").get("needs")
    asked = needs[0]["sentence"] if needs else "no question came"
    print(f"| Two lookups in {TABLE_ROWS:,} rows | first question, beyond loading | {asking - loading:.3f} | | | {asked} |")


def report(folder: Path, runs: int) -> None:
    for cases, files in examples(folder):
        refusals(cases, files, folder, runs)
    first_question(folder, runs)
