"""Many small changes, where each must not pay for all those before it. They have no peers."""

import itertools
import random
from collections.abc import Callable
from pathlib import Path

from workloads import CONSULT, FACTFILE, OPS5, Command, Workload, copy_programs, river_tree, write


def typed_into(command: Command) -> Command:
    return ["sh", "-c", 'exec "$@" < typed', "sh", *command]


def tells(folder: Path, scale: int) -> Workload:
    copy_programs(folder, "rivers")
    write(folder / "typed", [*(f"tell r{river} flows into r{river + 1}" for river in range(4000 * scale)), "quit"])
    return Workload({"whyshell": typed_into([CONSULT, "rivers.bac"])})


def proved_condition(folder: Path, scale: int) -> Workload:
    copy_programs(folder, "orders")
    write(folder / "orders.facts", (f"o{order} is placed" for order in range(8000 * scale)))
    return Workload({"whyshell": [CONSULT, "orders.cac", "orders.facts", "--run", "--count", "--query", "$Order is sent"]})


def builds(folder: Path, scale: int) -> Workload:
    copy_programs(folder, "builds")
    write(folder / "start.ops", [f"(make todo {1000 * scale})"])
    return Workload({"whyshell OPS5": [OPS5, "builds.ops", "start.ops", "--run", "--watch", "0"]})


def metarules(folder: Path, scale: int) -> Workload:
    """Every job waits from the start, and metarules prefer some and veto others."""
    copy_programs(folder, "jobs")
    marks = {3: "urgent", 5: "stale", 7: "promised"}
    jobs = range(5000 * scale)
    write(folder / "jobs.facts", [*(f"j{job} is waiting" for job in jobs), *(f"j{job} is {mark}" for every, mark in marks.items() for job in jobs[::every])])
    return Workload({"whyshell": [CONSULT, "jobs.cac", "jobs.facts", "--run", "--count", "--query", "$Job is started"]})


def forward_order(folder: Path, scale: int) -> Workload:
    """One forward rule, with its four conditions in each of their orders."""
    orders, chance = 20_000 * scale, random.Random(9)
    facts = [f"o{order} is from c{chance.randrange(orders // 10)}" for order in range(orders)]
    facts += [f"o{order} is for p{chance.randrange(50)}" for order in range(orders)]
    facts += [f"p{product} is made in t{town}" for product in range(50) for town in chance.sample(range(400), 200)]
    facts += [f"c{customer} lives in t{chance.randrange(4000)}" for customer in range(orders // 10)]
    write(folder / "sales.facts", facts)
    conditions = ["$Order is from $Customer", "$Order is for $Product", "$Product is made in $Town", "$Customer lives in $Town"]
    commands = {}
    for number, order in enumerate(itertools.permutations(conditions)):
        rule = f"IF {' & '.join(order)} THEN ADD $Order is local @"
        write(folder / f"order{number}.cac", [*(f"FACT {condition} @" for condition in conditions), "PACKET marking CYCLE @", rule])
        commands[f"whyshell {number}"] = [CONSULT, f"order{number}.cac", "sales.facts", "--run", "--count", "--query", "$Order is local"]
    return Workload(commands)


def additions(folder: Path, scale: int) -> Workload:
    """Five to a million facts. Each run edits a fresh copy."""
    river_tree(folder, scale)
    write(folder / "typed", ["type", *(f"brook{brook} flows into r{brook}" for brook in range(5)), ""])
    edit = typed_into([FACTFILE, "edit", "rivers.bac", "edited.facts"])
    command = ["sh", "-c", 'cp rivers.facts edited.facts && exec "$@"', "sh", *edit]
    return Workload({"whyshell": command})


WORKLOADS: dict[str, Callable[[Path, int], Workload]] = {
    "tells": tells,
    "proved-condition": proved_condition,
    "builds": builds,
    "metarules": metarules,
    "forward-order": forward_order,
    "additions": additions,
}
