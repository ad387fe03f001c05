#!/usr/bin/env python3
"""Runs whyshell and its peers side by side as whole processes, and prints medians, memory and ratios.

docs/performance.md says what to install. A peer that is missing is left out.
"""

import argparse
import re
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import changes
import diagnosis
import every_case
import joins
import periods
import policies
import refusals
import responsiveness
import workloads
from workloads import HERE, Command, Workload

WORKLOADS = {**workloads.WORKLOADS, **joins.WORKLOADS, **changes.WORKLOADS, **periods.WORKLOADS}
# One run is enough of anything that takes this long.
LONG_SECONDS = 12.0
CLINGO_SUCCESSES = (10, 30)


@dataclass
class Reading:
    seconds: float
    mebibytes: float
    answer: str


def run_once(command: Command, folder: Path, timeout: float) -> Reading:
    """GNU time reports the memory, since a child of this large process would start out as large."""
    start = time.perf_counter()
    with (folder / "out").open("w") as out:
        timed = ["timeout", str(timeout), "time", "-q", "-f", "%M", "-o", "peak", *command]
        done = subprocess.run(timed, cwd=folder, stdin=subprocess.DEVNULL, stdout=out, stderr=subprocess.DEVNULL, check=False)
    seconds = time.perf_counter() - start
    if not (command[0] == "clingo" and done.returncode in CLINGO_SUCCESSES):
        done.check_returncode()
    printed = (folder / "out").read_text()
    answer = re.findall(r"(?:answer\(|^)(\d+)[), ]|(\d+)\D*\Z", printed[-200:], re.MULTILINE)
    return Reading(seconds, int((folder / "peak").read_text()) / 1024, "".join(answer[-1]) if answer else "")


def measure(commands: dict[str, Command], folder: Path, runs: int, timeout: float) -> dict[str, Reading]:
    """The systems take turns, so that a slow spell of the machine falls on them all. One that fails is left out."""
    samples: dict[str, list[Reading]] = {system: [] for system in commands}
    for _ in range(runs):
        for system, readings in list(samples.items()):
            if readings and (readings[0].seconds > LONG_SECONDS or sum(r.seconds for r in readings) > 4 * LONG_SECONDS):
                continue
            try:
                readings.append(run_once(commands[system], folder, timeout))
            except subprocess.CalledProcessError:
                del samples[system]
    return {
        system: Reading(statistics.median(r.seconds for r in readings), max(r.mebibytes for r in readings), readings[0].answer)
        for system, readings in samples.items()
    }


def compare(name: str, workload: Workload, folder: Path, options: argparse.Namespace) -> bool:
    chosen = {system: command for system, command in workload.commands.items() if system.startswith("whyshell") or not options.alone}
    measure({system: command for system, command in workload.prepare.items() if system in chosen}, folder, 1, options.timeout)
    readings = measure(chosen, folder, options.runs, options.timeout)
    for system in chosen.keys() - readings.keys():
        print(f"| {name} | {system} | missing, failed or over {options.timeout:g} s | | | |")
    peers = [reading.seconds for system, reading in readings.items() if not system.startswith(("whyshell", "ascent", "DuckDB"))]
    for system, reading in readings.items():
        ratio = f"{min(peers) / reading.seconds:.1f}" if peers and system.startswith("whyshell") else ""
        print(f"| {name} | {system} | {reading.seconds:.3f} | {reading.mebibytes:.0f} | {ratio} | {reading.answer} |", flush=True)

    problems = [f"{system} failed" for system in workload.commands if system.startswith("whyshell") and system not in readings]
    if workload.answers_agree and len({reading.answer for reading in readings.values()}) > 1:
        problems.append("the answers differ")
    for system, command in workload.explain.items():
        if not measure({system: command}, folder, 1, options.timeout) or "[rule " not in (folder / "out").read_text():
            problems.append(f"{system} gave no HOW")
    for problem in problems:
        print(f"{name}: {problem}", file=sys.stderr)
    return not problems


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="WORKLOAD", help=f"any of {', '.join(WORKLOADS)}, responsiveness, refusals, policies, proving and diagnosis")
    parser.add_argument("--scale", type=int, default=1, help="this many times the answers")
    parser.add_argument("--runs", type=int, default=9)
    parser.add_argument("--timeout", type=float, default=120)
    parser.add_argument("--alone", action="store_true", help="leave the peers out")
    parser.add_argument("--keep", type=Path, help="keep the inputs in this folder")
    options = parser.parse_args()
    subprocess.run(["cargo", "build", "--release", "--quiet"], cwd=HERE.parent, check=True)
    if not options.alone:
        subprocess.run(["cargo", "build", "--release", "--quiet"], cwd=HERE / "ascent", check=False)

    print("| Work | System | Seconds | MiB | Times the best peer | Answer |\n|---|---|---|---|---|---|")
    agreed = True
    for name in options.names or [*WORKLOADS, "responsiveness", "refusals", "policies", "proving", "diagnosis"]:
        with tempfile.TemporaryDirectory() as scratch:
            folder = (options.keep or Path(scratch)) / name
            folder.mkdir(parents=True, exist_ok=True)
            if name == "responsiveness":
                responsiveness.report(folder, options.runs)
            elif name == "refusals":
                refusals.report(folder, options.runs)
            elif name == "diagnosis":
                diagnosis.report(folder)
            elif name == "proving":
                every_case.report(folder, options.runs)
            elif name == "policies":
                policies.report(folder, options.runs)
            else:
                agreed &= compare(name, WORKLOADS[name](folder, options.scale), folder, options)
    return 0 if agreed else 1


if __name__ == "__main__":
    sys.exit(main())
