"""One Datalog program in the language of each system.

A rule is a list of atoms, its head first. An atom is a name and one letter for each variable, like "link X Y",
and may begin with "not". The last rule's head is what is counted.
"""

from dataclasses import dataclass
from pathlib import Path

from workloads import CONSULT, Command, peer, swipl, write

Rule = list[str]
Tables = dict[str, list[tuple[str, ...]]]


@dataclass
class Atom:
    name: str
    variables: list[str]
    is_negated: bool

    @staticmethod
    def read(text: str) -> "Atom":
        name, *variables = text.removeprefix("not ").split()
        return Atom(name, variables, text.startswith("not "))

    def english(self) -> str:
        slots = [f"$Item{ord(variable)}" for variable in self.variables]
        return ("NOT " if self.is_negated else "") + sentence(self.name, slots)

    def logic(self, negation: str, variable_mark: str = "") -> str:
        arguments = ", ".join(variable_mark + variable for variable in self.variables)
        return f"{negation if self.is_negated else ''}{self.name}({arguments})"


Program = list[list[Atom]]


def sentence(name: str, slots: list[str]) -> str:
    return f"{name} holds for {' then '.join(slots)}"


def columns(arity: int) -> list[str]:
    return [f"c{at}" for at in range(arity)]


def clauses(program: Program, negation: str, variable_mark: str = "") -> list[str]:
    texts = [[atom.logic(negation, variable_mark) for atom in rule] for rule in program]
    return [f"{head} :- {', '.join(body)} ." for head, *body in texts]


def write_tables(folder: Path, tables: Tables) -> None:
    lines = []
    for name, rows in tables.items():
        header = columns(len(rows[0]))
        write(folder / f"{name}.csv", map(",".join, [tuple(header), *rows]))
        write(folder / f"{name}.bare.csv", map(",".join, rows))
        lines += [f'TABLE "{name}.csv"', "  " + sentence(name, [f"{{{column}}}" for column in header]), "END"]
    write(folder / "tables.facts", lines)
    write(folder / "tables.pl", (f"{name}({','.join(row)})." for name, rows in tables.items() for row in rows))


def bacchus(folder: Path, program: Program, tables: Tables, file: str = "rules.bac") -> Command:
    declarations = [f"FACT {sentence(name, [f'$Item{at}' for at in range(len(rows[0]))])} @" for name, rows in tables.items()]
    rules = [f"{head.english()} IF {' & '.join(atom.english() for atom in body)} @" for head, *body in program]
    write(folder / file, declarations + rules)
    return [CONSULT, file, "tables.facts", "--limit", "1000000000", "--count", "--query", program[-1][0].english()]


def prolog(folder: Path, program: Program) -> Command:
    tabled = {f":- table {head.name}/{len(head.variables)}." for head, *_ in program}
    main = f"main :- consult(tables), aggregate_all(count, {program[-1][0].logic('')}, Count), print(Count), nl."
    write(folder / "rules.pl", [*sorted(tabled), *clauses(program, "\\+ "), main])
    return swipl("rules.pl")


def clingo(folder: Path, program: Program) -> Command:
    goal = program[-1][0]
    count = f"answer(Count) :- Count = #count {{ {', '.join(goal.variables)} : {goal.logic('')} }}."
    write(folder / "rules.lp", [*clauses(program, "not "), count, "#show answer/1."])
    return ["clingo", "-V0", "rules.lp", "tables.pl"]


def nemo(folder: Path, program: Program, tables: Tables) -> Command:
    goal, lines = program[-1][0], []
    for name, rows in tables.items():
        formats = ", ".join("string" for _ in rows[0])
        lines.append(f'@import {name} :- csv {{ resource = "{name}.bare.csv", format = ({formats}) }} .')
    counted = ", ".join(f"?{variable}" for variable in goal.variables)
    lines += [*clauses(program, "~", "?"), f"goalCount(#count({counted})) :- {goal.logic('', '?')} .", "@output goalCount ."]
    write(folder / "rules.rls", lines)
    return peer("nemo", "rules.rls", "goal")


def selection(rule: list[Atom]) -> str:
    head, *body = rule
    first_use: dict[str, str] = {}
    equalities = ["true"]
    for at, atom in enumerate(body):
        for variable, column in zip(atom.variables, columns(len(atom.variables)), strict=True):
            if first_use.setdefault(variable, f"t{at}.{column}") != f"t{at}.{column}":
                equalities.append(f"{first_use[variable]} = t{at}.{column}")
    outputs = ", ".join(f"{first_use[variable]} AS c{at}" for at, variable in enumerate(head.variables))
    sources = ", ".join(f'"{atom.name}" t{at}' for at, atom in enumerate(body))
    return f"SELECT DISTINCT {outputs} FROM {sources} WHERE {' AND '.join(equalities)}"


def duckdb(folder: Path, program: Program, tables: Tables) -> Command:
    """For programs with no recursion and no negation."""
    lines = [f"""CREATE TABLE "{name}" AS FROM read_csv('{name}.csv', header = true);""" for name in tables]
    for name in dict.fromkeys(head.name for head, *_ in program):
        union = " UNION ".join(selection(rule) for rule in program if rule[0].name == name)
        lines.append(f'CREATE VIEW "{name}" AS {union};')
    write(folder / "rules.sql", [*lines, f'SELECT count(*) FROM "{program[-1][0].name}";'])
    return peer("duckdb", "rules.sql")


def is_recursive(program: Program) -> bool:
    """Rules come before their uses, so any recursion is direct."""
    return any(atom.name == head.name for head, *body in program for atom in body)


def read(rules: list[Rule]) -> Program:
    return [[Atom.read(atom) for atom in rule] for rule in rules]


def commands(folder: Path, rules: list[Rule], tables: Tables) -> dict[str, Command]:
    program = read(rules)
    write_tables(folder, tables)
    found = {
        "whyshell": bacchus(folder, program, tables),
        "SWI-Prolog": prolog(folder, program),
        "clingo": clingo(folder, program),
        "Nemo": nemo(folder, program, tables),
    }
    return found if is_recursive(program) else {**found, "DuckDB": duckdb(folder, program, tables)}
