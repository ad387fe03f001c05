"""How long the shell takes to reply, on 10,000 rules and on a million facts."""

import random
import statistics
import subprocess
import time
from pathlib import Path

from workloads import BACCHUS, BUILDS, CONSULT, HERE, Command, river_tree, write


def many_rules(folder: Path, findings: int = 2500) -> None:
    """A guide with its findings in a tree, each reached by four rules, over as many questions as findings."""
    chance = random.Random(5)
    lines = [f"ASK sign s{n} is present @" for n in range(findings)]
    for finding in range(findings):
        for way in range(1, 5):
            conditions = [f"sign s{sign} is present" for sign in chance.sample(range(findings), 2)]
            conditions += [f"finding f{below} holds" for below in [4 * finding + way] if below < findings]
            lines.append(f"finding f{finding} holds IF {' & '.join(reversed(conditions))} @")
    write(folder / "guide.bac", lines)


def replies(command: Command, folder: Path, script: list[tuple[str, str]]) -> dict[str, float]:
    """Types each line, then a comment that the shell refuses by name, and waits for that refusal."""
    shell = subprocess.Popen(command, cwd=folder, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True)
    assert shell.stdin and shell.stdout
    times: dict[str, float] = {}
    for label, line in [("", "# loaded"), *script]:
        start = time.perf_counter()
        shell.stdin.write(f"{line}\nopen 999999999\n")
        shell.stdin.flush()
        while "[+999999999]" not in (reply := shell.stdout.readline()):
            assert reply, "the shell ended early"
        times[label] = time.perf_counter() - start
    shell.communicate("quit\n")
    del times[""]
    return times


def report(folder: Path, runs: int) -> None:
    def timed(command: Command) -> float:
        start = time.perf_counter()
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
        return time.perf_counter() - start

    many_rules(folder)
    print(f"| 10,000 rules | compile | {statistics.median(timed([BACCHUS, 'guide.bac']) for _ in range(runs)):.3f} | | | |")
    last = river_tree(folder, 1)
    rules = str(HERE.parent / "kb" / "divide.bac")
    with (folder / "rivers.facts").open("a") as facts:
        facts.write(f"s1 lies on the east coast\ns2 lies on the west coast\nr{last} flows by Havre\nMilk flows by Chinook\n")
    timed([rules if word == "rivers.bac" else word for word in BUILDS["whyshell"]])
    sessions = {
        "10,000 rules": (
            [CONSULT, "guide.kb"],
            [("first question", "finding f0 holds"), ("why", "why"), ("next question", "yes"), ("", "yes"), ("how", "how finding f1365 holds"), ("whynot", "whynot")],
        ),
        "1,000,000 facts": (
            [CONSULT, rules, "rivers.fdb"],
            [("first question", "Chinook lies on the $Direction side of the divide"), ("why", "why"), ("next question", f"r{last}"),
             ("how", "how Milk drains to $Sea"), ("whynot", "whynot Havre lies on the west side of the divide")],
        ),
    }
    for name, (command, script) in sessions.items():
        samples = [replies(command, folder, script) for _ in range(runs)]
        for label in samples[0]:
            print(f"| {name} | {label} | {statistics.median(sample[label] for sample in samples):.3f} | | | |")
