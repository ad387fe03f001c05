"""The benchmark's workloads: seeded inputs, and the command that each system runs on them.

Every command prints one number last, and the numbers of all systems must agree.
"""

import random
import shutil
import sys
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from pathlib import Path

HERE = Path(__file__).resolve().parent
PROGRAMS = HERE / "programs"
BUILD = HERE.parent / "target" / "release"
CONSULT, FACTFILE, OPS5, BACCHUS = (str(BUILD / name) for name in ("consult", "factfile", "ops5", "bacchus"))
ASCENT = str(HERE / "ascent" / "target" / "release" / "closure")

Command = list[str]


@dataclass
class Workload:
    """Systems whose names start with "whyshell" are ours. `explain` is a command of ours that shows HOW."""

    commands: dict[str, Command]
    explain: dict[str, Command] = field(default_factory=dict)
    prepare: dict[str, Command] = field(default_factory=dict)
    answers_agree: bool = True


def write(path: Path, lines: Iterable[str]) -> None:
    with path.open("w") as file:
        file.writelines(f"{line}\n" for line in lines)


def copy_programs(folder: Path, stem: str) -> None:
    for program in PROGRAMS.glob(f"{stem}.*"):
        shutil.copy(program, folder)


def swipl(*arguments: str) -> Command:
    return ["swipl", "--stack-limit=8g", "--table-space=8g", "-q", "-g", "main", "-t", "halt", *arguments]


def peer(system: str, *arguments: str) -> Command:
    return [sys.executable, str(HERE / "peer.py"), system, *arguments]


def both_clips(stem: str) -> dict[str, Command]:
    return {"CLIPS 6.30": ["clips", "-f2", f"{stem}.clp"], "CLIPS 6.4": peer("clips", f"{stem}.clp")}


def closure(folder: Path, edges: list[tuple[int, int]]) -> Workload:
    copy_programs(folder, "closure")
    write(folder / "edges.csv", ["from,to", *(f"n{a},n{b}" for a, b in edges)])
    write(folder / "edges.nemo.csv", (f"n{a},n{b}" for a, b in edges))
    write(folder / "edges.pl", (f"edge(n{a},n{b})." for a, b in edges))
    ours = [CONSULT, "closure.bac", "closure.facts", "--limit", "1000000000"]
    return Workload(
        {
            "whyshell": [*ours, "--count", "--query", "$Node1 reaches $Node2"],
            "SWI-Prolog": swipl("closure.pl"),
            "clingo": ["clingo", "-V0", "closure.lp", "edges.pl"],
            "Nemo": peer("nemo", "closure.rls", "path"),
            "ascent": [ASCENT, "edges.nemo.csv"],
        },
        explain={"whyshell": [*ours, "--how", "--query", f"n{edges[0][0]} reaches n{edges[-1][1]}"]},
    )


def random_closure(folder: Path, scale: int) -> Workload:
    """Ten times the answers is the square root of ten times the nodes, at the same degree."""
    nodes, chance = round(1000 * scale**0.5), random.Random(1)
    edges: dict[tuple[int, int], None] = {}
    while len(edges) < 50 * nodes:
        edges[chance.randrange(nodes), chance.randrange(nodes)] = None
    return closure(folder, list(edges))


def chain_closure(folder: Path, scale: int) -> Workload:
    return closure(folder, [(node, node + 1) for node in range(round(2000 * scale**0.5) - 1)])


def river_tree(folder: Path, scale: int) -> int:
    """Rivers that each flow into an earlier one, or into one of ten seas. Gives the last river's number."""
    copy_programs(folder, "rivers")
    rivers, chance = 1_000_000 * scale, random.Random(2)
    mouths = [(river, f"s{river % 10}") for river in range(100)]
    tributaries = [(river, f"r{chance.randrange(river)}") for river in range(100, rivers)]
    write(folder / "flows.csv", ["river,into", *(f"r{river},{into}" for river, into in mouths + tributaries)])
    write(folder / "flows.nemo.csv", (f"r{river},{into}" for river, into in mouths + tributaries))
    write(folder / "flows.pl", (f"flows(r{river},{into})." for river, into in mouths + tributaries))
    return rivers - 1


def all_seas(folder: Path, scale: int) -> Workload:
    last, ours = river_tree(folder, scale), [CONSULT, "rivers.bac", "rivers.facts"]
    return Workload(
        {
            "whyshell": [*ours, "--count", "--query", "$River drains to $Sea"],
            "SWI-Prolog": swipl("rivers.pl", "--", "all"),
            "clingo": ["clingo", "-V0", "rivers.lp", "flows.pl"],
            "Nemo": peer("nemo", "rivers.rls", "drains"),
        },
        explain={"whyshell": [*ours, "--how", "--query", f"r{last} drains to $Sea"]},
    )


BUILDS: dict[str, Command] = {
    "whyshell": [FACTFILE, "build", "rivers.bac", "rivers.facts", "-o", "rivers.fdb"],
    "SWI-Prolog": ["swipl", "-q", "-g", "qcompile(flows)", "-t", "halt"],
}


def build(folder: Path, scale: int) -> Workload:
    river_tree(folder, scale)
    return Workload(BUILDS, answers_agree=False)


def one_sea(folder: Path, scale: int) -> Workload:
    last, ours = river_tree(folder, scale), [CONSULT, "rivers.bac", "rivers.fdb", "--query"]
    return Workload(
        {"whyshell": [*ours, f"r{last} drains to $Sea"], "SWI-Prolog": swipl("rivers.pl", "--", f"r{last}")},
        explain={"whyshell": [*ours, f"r{last} drains to $Sea", "--how"]},
        prepare=BUILDS,
    )


def manners(folder: Path, scale: int) -> Workload:
    """Firings grow with the square of the guests."""
    copy_programs(folder, "manners")
    count, chance = 2 * round(128 * scale**0.5), random.Random(3)
    sexes = ["m", "f"] * (count // 2)
    chance.shuffle(sexes)
    guests = [(f"n{at}", sex, f"h{hobby}") for at, sex in enumerate(sexes) for hobby in chance.sample(range(3), chance.choice([2, 3]))]
    write(folder / "guests.ops", [*(f"(make guest ^name {n} ^sex {s} ^hobby {h})" for n, s, h in guests), f"(make last-seat ^seat {count})", "(make count ^c 1)", "(make context ^state start)"])
    write(folder / "guests.fct", [*(f"(guest (name {n}) (sex {s}) (hobby {h}))" for n, s, h in guests), f"(last-seat (seat {count}))", "(count (c 1))", "(context (state start))"])
    write(folder / "guests.facts", [*(f"{n} of sex {s} enjoys {h}" for n, s, h in guests), f"the last seat is {count}", "the count is 1", "the phase is start"])
    cactus = [CONSULT, "manners.cac", "guests.facts", "--run"]
    return Workload(
        {
            "whyshell OPS5": [OPS5, "manners.ops", "guests.ops", "--run", "--watch", "0"],
            "whyshell Cactus": [*cactus, "--count", "--query", "$Guest was given seat $Number"],
            **both_clips("manners"),
        },
        explain={"whyshell Cactus": [*cactus, "--how", "--query", "$Guest was given seat 3"]},
    )


def labelling(folder: Path, scale: int) -> Workload:
    """Waltz's kind of work: junctions on a grid lose each labelling that no neighbour's labelling can meet."""
    copy_programs(folder, "labelling")
    side, chance = round(50 * scale**0.5), random.Random(4)
    label = {(x, y, d): chance.randrange(4) for x in range(side + 1) for y in range(side + 1) for d in "hv"}
    options: list[tuple[str, str]] = []
    sides: list[tuple[str, str, str, str]] = []
    links: list[tuple[str, str, str]] = []
    for x in range(side):
        for y in range(side):
            lines = [(x, y, "h"), (x + 1, y, "h"), (x, y, "v"), (x, y + 1, "v")]
            neighbours = [(x - 1, y), (x + 1, y), (x, y - 1), (x, y + 1)]
            junction, name = f"j{x}-{y}", "{2}{0}-{1}".format
            links += [(name(*line), junction, f"j{a}-{b}") for line, (a, b) in zip(lines, neighbours, strict=True) if 0 <= a < side and 0 <= b < side]
            for number in range(6):
                option = f"o{x}-{y}-{number}"
                options.append((option, junction))
                sides += [(option, junction, name(*line), f"l{chance.randrange(4) if number else label[line]}") for line in lines]
    write(folder / "drawing.ops", [*(f"(make link ^line {line} ^from {a} ^to {b})" for line, a, b in links), *(f"(make side ^option {o} ^junction {j} ^line {line} ^label {v})" for o, j, line, v in sides), *(f"(make option ^name {o})" for o, _ in options)])
    write(folder / "drawing.fct", [*(f"(link (line {line}) (from {a}) (to {b}))" for line, a, b in links), *(f"(side (option {o}) (junction {j}) (line {line}) (label {v}))" for o, j, line, v in sides), *(f"(option (name {o}))" for o, _ in options)])
    write(folder / "drawing.facts", [*(f"{line} leads from {a} to {b}" for line, a, b in links), *(f"{o} at {j} labels {line} as {v}" for o, j, line, v in sides), *(f"{o} is open" for o, _ in options)])
    cactus = [CONSULT, "labelling.cac", "drawing.facts", "--run"]
    return Workload(
        {
            "whyshell OPS5": [OPS5, "labelling.ops", "drawing.ops", "--run", "--watch", "0"],
            "whyshell Cactus": [*cactus, "--count", "--query", "$Option is struck out"],
            **both_clips("labelling"),
        },
        explain={"whyshell Cactus": [*cactus, "--how", "--query", "$Option is struck out"]},
    )


def many_productions(folder: Path, scale: int) -> Workload:
    """637 productions of 6 to 18 conditions fire 745 times in all. Each is written to fit some of 300 parts."""
    count, chance = 637 * scale, random.Random(8)
    parts = [(f"kind{chance.randrange(30)}", number, chance.randrange(20), chance.randrange(8)) for number in range(300)]
    lines = ["(literalize task step)", *(f"(literalize kind{kind} id place size mark)" for kind in range(30))]
    for step in range(count):
        conditions = [f"(task ^step {step})"]
        for at, (kind, number, place, size) in enumerate(chance.sample(parts, chance.randrange(4, 17))):
            conditions.append(f"({kind} ^id {number} ^place <p{place}> ^size {{<s{at}> <= {size + chance.randrange(3)}}})")
        conditions.append(f"- (kind{chance.randrange(30)} ^size > <s0> ^mark spoilt)")
        lines.append(f"(p step{step} {' '.join(conditions)} --> (modify 1 ^step {(step + 1) % count}) (modify 2 ^mark {step}))")
    lines += [f"(make {kind} ^id {number} ^place {place} ^size {size})" for kind, number, place, size in parts]
    write(folder / "steps.ops", [*lines, "(make task ^step 0)", f"(run {745 * scale})", "(ppwm task)"])
    return Workload({"whyshell OPS5": [OPS5, "steps.ops", "--watch", "0"]})


def support(shape: str) -> Callable[[Path, int], Workload]:
    def workload(folder: Path, scale: int) -> Workload:
        copy_programs(folder, shape)
        count = 100_000 * scale
        write(folder / "items.facts", (f"i{n} leads to i{n + 1}" for n in range(count)))
        write(folder / "items.fct", (f"(leads i{n} i{n + 1})" for n in range(count)))
        ours = [CONSULT, f"{shape}.cac", "items.facts", "--run"]
        return Workload(
            {"whyshell": [*ours, "--query", "$Number were lit and none is left"], **both_clips(shape)},
            explain={"whyshell": [*ours, "--how", "--query", "$Number were lit and none is left"]},
        )

    return workload


WORKLOADS: dict[str, Callable[[Path, int], Workload]] = {
    "random-closure": random_closure,
    "chain-closure": chain_closure,
    "all-seas": all_seas,
    "one-sea": one_sea,
    "build": build,
    "manners": manners,
    "labelling": labelling,
    "many-productions": many_productions,
    "fan": support("fan"),
    "chain": support("chain"),
}
