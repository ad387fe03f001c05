"""Join workloads of the standard Datalog shapes, and one rule in every order of its conditions.

A larger scale is that many separate copies of the facts, so that the job grows by just that much.
"""

import itertools
import random
from collections.abc import Callable
from pathlib import Path

import datalog
from datalog import Rule, Tables
from workloads import Workload

Shape = Callable[[random.Random], tuple[list[Rule], Tables]]


def names(prefix: str, count: int) -> list[str]:
    return [f"{prefix}{number}" for number in range(count)]


def singles(values: list[str]) -> list[tuple[str, ...]]:
    return [(value,) for value in values]


def sample(chance: random.Random, count: int, left: list[str], right: list[str]) -> list[tuple[str, ...]]:
    return list(dict.fromkeys(zip(chance.choices(left, k=count), chance.choices(right, k=count), strict=True)))


def same_generation(chance: random.Random) -> tuple[list[Rule], Tables]:
    people = names("p", 2500)
    parents: list[tuple[str, ...]] = [(people[at], people[max(0, at // 3 - chance.randrange(6))]) for at in range(1, len(people))]
    rules = [["cousin A B", "child A C", "child B C"], ["cousin A B", "child A C", "cousin C D", "child B D"]]
    return rules, {"child": parents}


def double_recursion(chance: random.Random) -> tuple[list[Rule], Tables]:
    towns = names("t", 400)
    return [["route A B", "road A B"], ["route A C", "route A B", "route B C"]], {"road": sample(chance, 900, towns, towns)}


def points_to(chance: random.Random) -> tuple[list[Rule], Tables]:
    """Andersen's analysis of pointers."""
    cells = names("v", 3000)
    rules = [
        ["points A B", "address A B"],
        ["points A C", "copies A B", "points B C"],
        ["points A D", "fetches A B", "points B C", "points C D"],
        ["points C D", "puts A B", "points A C", "points B D"],
    ]
    sizes = {"address": 900, "copies": 2900, "fetches": 450, "puts": 450}
    return rules, {name: sample(chance, size, cells, cells) for name, size in sizes.items()}


def triangles(chance: random.Random) -> tuple[list[Rule], Tables]:
    """A few accounts have most of the links."""
    skewed = [f"a{int(50_000 * (step / 1_000_000) ** 4)}" for step in range(1_000_000)]
    return [["ring A B C", "follows A B", "follows B C", "follows C A"]], {"follows": sample(chance, 200_000, skewed, skewed)}


def join_tree(chance: random.Random) -> tuple[list[Rule], Tables]:
    stops = names("s", 1000)
    rules = [
        ["start A C", "leg0 A B", "leg1 B C"],
        ["outward A C", "start A B", "leg2 B C"],
        ["onward A C", "leg3 A B", "leg4 B C"],
        ["journey A C", "outward A B", "onward B C"],
    ]
    return rules, {name: sample(chance, 7000, stops, stops) for name in names("leg", 5)}


def long_join(chance: random.Random) -> tuple[list[Rule], Tables]:
    ports = names("p", 1000)
    rule = ["distant A F", "hop A B", "hop B C", "hop C D", "hop D E", "hop E F", "hub A"]
    return [rule], {"hop": sample(chance, 20_000, ports, ports), "hub": singles(ports[:200])}


def one_small_table(chance: random.Random) -> tuple[list[Rule], Tables]:
    readers, books = names("r", 100_000), names("b", 5000)
    branches: list[tuple[str, ...]] = [(reader, f"l{chance.randrange(25)}") for reader in readers]
    rule = ["kindred A B", "visits A C", "visits B C", "borrowed B D", "scarce D", "borrowed A D"]
    return [rule], {"visits": branches, "borrowed": sample(chance, 300_000, readers, books), "scarce": singles(books[:50])}


def university(chance: random.Random) -> tuple[list[Rule], Tables]:
    """Like query 9 of the Lehigh University Benchmark, on 600 departments."""
    students, tutors, classes = names("s", 150_000), names("t", 6000), names("c", 18_000)
    tables: Tables = {"pupil": singles(students), "tutor": singles(tutors), "class": singles(classes)}
    tables |= {"gives": [(tutors[at // 3], name) for at, name in enumerate(classes)], "guided": [], "attends": []}
    for at, student in enumerate(students):
        department = at // 250
        tables["guided"].append((student, tutors[10 * department + chance.randrange(10)]))
        tables["attends"] += [(student, classes[30 * department + pick]) for pick in chance.sample(range(30), 3)]
    rules = [
        ["enrolled A", "pupil A"],
        ["enrolled A", "tutor A"],
        ["taught A B C", "pupil A", "tutor B", "class C", "guided A B", "gives B C", "attends A C", "enrolled A"],
    ]
    return rules, tables


def unreachable(chance: random.Random) -> tuple[list[Rule], Tables]:
    """Pairs are taken within one copy, which `within` names."""
    towns = names("t", 1500)
    rules = [["route A B", "road A B"], ["route A C", "road A B", "route B C"], ["cut A B", "within A C", "within B C", "not route A B"]]
    return rules, {"road": sample(chance, 2200, towns, towns), "within": [(town, "land") for town in towns]}


def copies(tables: Tables, scale: int) -> Tables:
    marks = ["", *names("x", scale - 1)]
    return {name: [tuple(value + mark for value in row) for mark in marks for row in rows] for name, rows in tables.items()}


def of_shape(shape: Shape) -> Callable[[Path, int], Workload]:
    def workload(folder: Path, scale: int) -> Workload:
        rules, tables = shape(random.Random(6))
        return Workload(datalog.commands(folder, rules, copies(tables, scale)))

    return workload


def condition_order(folder: Path, scale: int) -> Workload:
    chance, buyers, goods = random.Random(7), names("b", 10_000), names("g", 2000)
    regions: list[tuple[str, ...]] = [(buyer, f"r{chance.randrange(10)}") for buyer in buyers]
    tables = copies({"lives": regions, "bought": sample(chance, 30_000, buyers, goods)}, scale)
    datalog.write_tables(folder, tables)
    commands = {}
    for number, order in enumerate(itertools.permutations(["lives A C", "lives B C", "bought A D", "bought B D"])):
        program = datalog.read([["alike A B", *order]])
        commands[f"whyshell, order {number + 1}"] = datalog.bacchus(folder, program, tables, f"order{number}.bac")
    return Workload(commands)


SHAPES = [same_generation, double_recursion, points_to, triangles, join_tree, long_join, one_small_table, university, unreachable]
WORKLOADS = {**{shape.__name__.replace("_", "-"): of_shape(shape) for shape in SHAPES}, "condition-order": condition_order}
