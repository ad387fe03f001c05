"""Times --prove, --compare and --vary without z3, and counts the mistakes that written cases catch."""

import json
import re
import shutil
import subprocess
from collections.abc import Iterator
from pathlib import Path

from refusals import ROOT, TODAY, timed
from workloads import CONSULT, HERE, Command

HOUSING = ROOT / "kb" / "housing.bac"
LENDING = HERE / "programs" / "lending.bac"
PROVED = [HOUSING, ROOT / "kb" / "parcels.bac", ROOT / "kb" / "bicycle.bac", HERE / "programs" / "redundancy.bac"]
CHANGES = [
    ("<= £16000", "<= £18000"),
    ("| 80%", "| 85%"),
    ("= £900 +", "= £950 +"),
    ("a month] / 2", "a month] / 3"),
    ("| £420", "| £450"),
    ("= 67 @", "= 68 @"),
]
VARIED = ["the applicant earns $Amount a month", "the rent is $Amount a month", "the household has savings of $Amount"]
ANSWERS = """the applicant is a "private tenant"
NOT the landlord is a close relative
NOT the applicant is a full-time student
the applicant was born on 1990-03-03
the applicant has lived in the country for 12 years
the household has savings of 4000
NOT $Housemate lives with the applicant
the applicant earns 1200 a month
NOT someone in the household is disabled
the home is in the town
the rent is 600 a month
NOT the rent includes heating
"""
SEARCH = ["--solver", "built-in", "--today", TODAY, "--format", "json"]
SIGNS = {"<": ["<=", ">"], "<=": ["<", ">="], ">": [">=", "<"], ">=": [">", "<="], "+": ["-"], "-": ["+"]}
DECLARATION = re.compile(r"\s*(SET|ASK|FACT|FORM|GOAL|TITLE|READER|SECTION|NEVER)\b")


def consult(rules: Path | str, *rest: str) -> Command:
    return [CONSULT, str(rules), *rest]


def conditions(body: str) -> Iterator[tuple[int, int]]:
    """Where each condition beside an & is, with that &."""
    starts = [0]
    joined = [False]
    for mark in re.finditer(r"[()&]|\bOR\b|\bIF\b|\Z", body):
        if mark[0] == "(":
            starts.append(mark.end())
            joined.append(False)
            continue
        if mark[0] == "&" or joined[-1]:
            yield (starts[-1], mark.end()) if mark[0] == "&" else (starts[-1] - 1, mark.start())
        starts[-1], joined[-1] = mark.end(), mark[0] == "&"
        if mark[0] == ")":
            del starts[-1], joined[-1]


def edits(statement: str) -> Iterator[tuple[int, int, str]]:
    """Each way to change one sign or constant, or to drop one condition or NOT."""
    body = re.sub(r'"[^"\n]*"|#.*', lambda text: "_" * len(text[0]), statement)
    if DECLARATION.match(re.sub(r"#.*", "", statement)):
        return
    for sign in re.finditer(r"(?<= )(<=|>=|<|>|\+|-)(?= +[^ |])", body):
        yield from ((*sign.span(), other) for other in SIGNS[sign[0]])
    for number in re.finditer(r"(?<![\w.-])\d+(?=\.\d|\b)", body):
        yield from ((*number.span(), str(int(number[0]) + step)) for step in (1, -1) if int(number[0]) + step >= 0)
    yield from ((*word.span(), "") for word in re.finditer(r"\bNOT\b", body))
    yield from ((*span, " ") for span in conditions(body))


def mutants(rules: str) -> Iterator[tuple[str, str]]:
    """Each with its changed line."""
    for statement in re.finditer(r"[^@]+", rules):
        for start, end, text in edits(statement[0]):
            before, after = rules[: statement.start() + start] + text, rules[statement.start() + end :]
            yield before + after, (before.rsplit("\n", 1)[-1] + after.split("\n", 1)[0]).strip()


def mutation_score(rules: Path, folder: Path) -> None:
    """A mutant that passes the cases counts as missed unless --compare proves that it changes nothing."""
    seconds, printed = timed(consult(rules, "--write-cases", f"{rules.stem}.cases", *SEARCH), folder, 1)
    caught, missed = 0, []
    for mutant, line in mutants(rules.read_text()):
        (folder / "mutant.bac").write_text(mutant)
        tested = timed(consult("mutant.bac", "--test", f"{rules.stem}.cases", "--format", "json"), folder, 1)[1]
        if not tested:
            continue
        if any(case["failures"] for case in json.loads(tested)["cases"]):
            caught += 1
            continue
        compared = timed(consult("mutant.bac", "--compare", str(rules), "--timeout", "20", *SEARCH), folder, 1)[1]
        if (status := json.loads(compared)["status"]) != "same":
            missed.append(f"{line} ({status})")
    score = f"{json.loads(printed)['count']} cases catch {caught} of {caught + len(missed)} mutants"
    print(f"| {rules.stem} | --write-cases | {seconds:.3f} | | | {score} |", *(f"    missed: {line}" for line in missed), sep="\n", flush=True)


def report(folder: Path, runs: int) -> None:
    for rules in PROVED:
        seconds, printed = timed(consult(rules, "--prove", *SEARCH), folder, runs)
        undecided = sum(finding["status"] == "undecided" for finding in json.loads(printed)["findings"])
        print(f"| {rules.stem} | --prove | {seconds:.3f} | | | {undecided} undecided |", flush=True)
    shutil.copy(HOUSING, folder / "old.bac")
    for old, new in CHANGES:
        (folder / "new.bac").write_text(HOUSING.read_text().replace(old, new))
        seconds, printed = timed(consult("new.bac", "--compare", "old.bac", *SEARCH), folder, runs)
        comparison = json.loads(printed)
        groups = f"{len(comparison['differences'])} groups, {'all' if comparison['complete'] else 'not all'}"
        print(f"| housing, `{new.strip('| @')}` | --compare | {seconds:.3f} | | | {groups} |", flush=True)
    (folder / "answers.facts").write_text(ANSWERS)
    for answer in VARIED:
        command = consult(HOUSING, "answers.facts", "--query", "the allowance is $Amount a month", "--vary", answer, "--today", TODAY)
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
        seconds, printed = timed([*command, "--format", "json"], folder, runs)
        print(f"| housing, `{answer}` | --vary | {seconds:.3f} | | | {len(json.loads(printed)['pieces'])} pieces |", flush=True)
    for rules in [HOUSING, LENDING]:
        mutation_score(rules, folder)
