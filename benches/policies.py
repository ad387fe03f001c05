"""Large policies of the shapes that people write: scorecards, long guides, big households and long tables."""

import json
import random
from pathlib import Path

from refusals import ROOT, TODAY, timed
from responsiveness import many_rules
from workloads import BACCHUS, CONSULT, Command, write

ITEMS = 200
HOUSEMATES = 99
CASES = 20_000
ADMITTED = "the patient is admitted"


def line(work: str, what: str, seconds: float, remark: str = "") -> None:
    print(f"| {work} | {what} | {seconds:.3f} | | | {remark} |", flush=True)


def scorecard(as_tables: bool) -> tuple[list[str], list[str]]:
    """The rules, and answers that fall three changes short."""
    rules, answers = ["SET Level IS WHOLE NUMBER FROM 0 TO 100 @"], []
    for item in range(ITEMS):
        if as_tables:
            rules += [f"ASK reading r{item} is $Level UNIQUE $Level @", f"DECISION bands{item}:", f"| [reading r{item} is ?] | THEN [score s{item}] |"]
            rules += [*(f"| {20 * band} TO {20 * band + 19 + band // 4} | {band} |" for band in range(5)), "@"]
            answers.append(f"reading r{item} is {90 * (item % 2)}")
        else:
            rules.append(f"ASK sign r{item} is present @ [score s{item}] = 4 IF sign r{item} is present @ [score s{item}] = 0 @")
            answers.append(f"{'' if item % 2 else 'NOT '}sign r{item} is present")
    rules.append(f"[the total] = {' + '.join(f'[score s{item}]' for item in range(ITEMS))} @")
    return [*rules, f"{ADMITTED} IF [the total] >= {2 * ITEMS + 10} @"], answers


def consulting(files: list[str], query: str) -> Command:
    return [CONSULT, *files, "--today", TODAY, "--format", "json", "--query", query]


def reason(work: str, command: Command, folder: Path, runs: int) -> None:
    seconds, printed = timed([*command, "--reason"], folder, runs)
    found = json.loads(printed)
    line(work, "reason and fixes", seconds, f"{found['status']}, with {len(found['reason']['grounds'])} grounds")


def scorecards(folder: Path, runs: int) -> None:
    for as_tables, work in [(False, f"{ITEMS} items as rules"), (True, f"{ITEMS} items as tables")]:
        rules, answers = scorecard(as_tables)
        write(folder / "card.bac", rules)
        timed([BACCHUS, "card.bac"], folder, 1)
        command, slowest = consulting(["card.kb", "card.facts"], ADMITTED), 0.0
        for given in [0, ITEMS // 2, ITEMS - 10]:
            write(folder / "card.facts", answers[:given])
            seconds, printed = timed(command, folder, runs)
            assert json.loads(printed)["needs"], "no question came"
            slowest = max(slowest, seconds)
        line(work, "slowest question", slowest)
        write(folder / "card.facts", answers)
        reason(work, command, folder, runs)


def guide(folder: Path, runs: int) -> None:
    many_rules(folder, 1250)
    timed([BACCHUS, "guide.bac"], folder, 1)
    chance = random.Random(6)
    write(folder / "guide.facts", (f"{'' if chance.random() < 0.4 else 'NOT '}sign s{sign} is present" for sign in range(1250)))
    reason("5,000 rules", consulting(["guide.kb", "guide.facts"], "finding f0 holds"), folder, runs)


def household(folder: Path, runs: int) -> None:
    facts = ["the applicant is a social tenant", "the applicant was born on 1980-01-01", "the applicant is a refugee", "the household has savings of 500", "the applicant earns 1200 a month"]
    for number in range(HOUSEMATES):
        facts += [f"p{number} lives with the applicant", f"p{number} was born on {1960 + number % 30}-03-04", f"p{number} earns {900 + 3 * number} a month"]
    write(folder / "household.facts", facts)
    files = [str(ROOT / "kb" / "housing.bac"), "household.facts", "--closed-world"]
    reason(f"A household of {HOUSEMATES + 1}", consulting(files, "the applicant is eligible"), folder, runs)


def long_table(rows: int, policy: str, folder: Path, runs: int) -> None:
    """The time of a case is what more cases add."""
    rules = ["SET Weight IS WHOLE NUMBER FROM 0 @ SET Zone = near, far @", 'ASK the weight is $Weight UNIQUE $Weight PROMPT "weight" @', 'ASK the zone is $Zone UNIQUE $Zone PROMPT "zone" @']
    rules += ["GOAL the price is $Number UNIQUE $Number @", f"DECISION prices {policy}:", "| [the weight] | [the zone] | THEN [the price] |"]
    rules += [*(f"| {5 * (row // 2)} TO {5 * (row // 2) + 4} | {['near', 'far'][row % 2]} | {row % 977} |" for row in range(rows)), "@"]
    write(folder / "prices.bac", rules)
    timed([BACCHUS, "prices.bac"], folder, 1)
    chance, seconds = random.Random(7), []
    for cases in [1, CASES]:
        write(folder / "parcels.csv", ["weight,zone", *(f"{chance.randrange(5 * rows // 2)},{chance.choice(['near', 'far'])}" for _ in range(cases))])
        seconds.append(timed([CONSULT, "prices.kb", "--format", "csv", "--threads", "1", "--each", "parcels.csv"], folder, runs)[0])
    line(f"A table of {rows:,} rows {policy}".strip(), f"{CASES:,} cases, beyond loading", seconds[1] - seconds[0], f"loading takes {seconds[0]:.2f} s")


def long_list(names: int, folder: Path, runs: int) -> None:
    listed = ", ".join(f"c{name}" for name in range(names))
    write(folder / "codes.bac", ["ASK the code is $Code UNIQUE $Code @", f"the code is covered IF the code is $Code & $Code IS ONE OF {listed} @"])
    line(f"IS ONE OF {names:,} names", "compile", timed([BACCHUS, "codes.bac"], folder, runs)[0])


def report(folder: Path, runs: int) -> None:
    scorecards(folder, runs)
    guide(folder, runs)
    household(folder, runs)
    for policy in ["", "FIRST"]:
        for rows in [1000, 100_000]:
            long_table(rows, policy, folder, runs)
    for names in [2000, 20_000]:
        long_list(names, folder, runs)
