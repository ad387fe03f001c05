"""Many small changes, where each must not pay for all those before it. They have no peers."""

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
    "additions": additions,
}
