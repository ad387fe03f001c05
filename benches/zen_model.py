"""programs/lending.bac as a decision graph for GoRules ZEN."""

import itertools
from typing import Any

Node = dict[str, Any]

OWN_GRADES = [
    ("'yes'", "< 80", "declined"),
    ("'yes'", "< 90", "poor"),
    ("'yes'", "<= 110", "fair"),
    ("'yes'", "", "good"),
    ("", "< 100", "poor"),
    ("", "< 120", "fair"),
    ("", "<= 130", "good"),
    ("", "", "excellent"),
]
# Whether a customer, the tally, and the ratings from which and to which the grade is fair.
FAIR_RATINGS = [("'yes'", "<= 100", 580, 600), ("'yes'", "", 590, 615), ("", "< 120", 590, 610), ("", "<= 130", 600, 625)]


def table(inputs: list[str], output: str, rows: list[tuple[str, ...]]) -> Node:
    """The first row that fits gives a name."""
    rules = [
        {"_id": str(number), **dict(zip(inputs, tests, strict=True)), output: f"'{result}'"}
        for number, (*tests, result) in enumerate(rows)
    ]
    columns = [{"id": name, "name": name, "field": name} for name in [*inputs, output]]
    content = {"hitPolicy": "first", "inputs": columns[:-1], "outputs": columns[-1:], "rules": rules, "passThrough": True}
    return {"type": "decisionTableNode", "content": content}


def formulas(*, keeps_input: bool, **values: str) -> Node:
    expressions = [{"id": key, "key": key, "value": value} for key, value in values.items()]
    return {"type": "expressionNode", "content": {"expressions": expressions, "passThrough": keeps_input}}


def is_too_dear(grade: str) -> str:
    return f"surplus * ({grade} == 'poor' ? 0.6 : {grade} == 'fair' ? 0.7 : 0.8) <= repayment"


def graph() -> dict[str, list[Node]]:
    final_grades: list[tuple[str, ...]] = [
        (customer, tally, rating, grade)
        for customer, tally, least, most in FAIR_RATINGS
        for rating, grade in [(f"< {least}", "poor"), (f"<= {most}", "fair"), ("", "good")]
    ]
    steps: list[Node] = [
        {"type": "inputNode"},
        formulas(
            keeps_input=True,
            tally="(age >= 50 ? 48 : age >= 36 ? 43 : age >= 26 ? 40 : age >= 22 ? 35 : age >= 18 ? 32 : 0)"
            " + (status == 'single' ? 25 : 45)"
            " + (occupation == 'unemployed' ? 15 : occupation == 'student' ? 18 : occupation == 'employed' ? 45 : 36)",
            surplus="pay - outgoings - debts",
            repayment="principal * interest / 12 / (1 - 1 / (1 + interest / 12) ^ months) + (loan == 'special' ? 25 : 20)",
        ),
        table(["customer", "tally"], "own", list(OWN_GRADES)),
        table(["customer", "tally", "rating"], "final", [*final_grades, ("", "", "", "excellent")]),
        formulas(
            keeps_input=False,
            strategy=f"(age < 18 or own == 'declined' or {is_too_dear('own')}) ? 'decline'"
            " : own == 'excellent' ? 'through' : 'bureau'",
            routing=f"(bankrupt == 'yes' or {is_too_dear('final')}) ? 'decline'"
            " : (final == 'poor' or rating < 580) ? 'refer' : 'accept'",
        ),
        {"type": "outputNode"},
    ]
    nodes = [{"id": f"step{number}", "name": f"step{number}", **step} for number, step in enumerate(steps)]
    edges = [{"id": f"to {end['id']}", "sourceId": start["id"], "targetId": end["id"]} for start, end in itertools.pairwise(nodes)]
    return {"nodes": nodes, "edges": edges}
