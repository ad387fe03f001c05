"""Dated forms against a slot for the month, and the memory of a long fact against a short one."""

from collections.abc import Callable
from pathlib import Path

from workloads import CONSULT, Command, Workload

PEOPLE = 100_000
DATED = """SET Pay IS MONEY "£" FROM 0 @
FACT $Person's pay is $Pay UNIQUE $Pay MONTHLY @
FACT the tax rate is $Number UNIQUE $Number DAILY @
GOAL $Person's tax is $Pay UNIQUE $Pay YEARLY @
[$Person's monthly tax] = [$Person's pay] * [the tax rate ON FIRST DAY] @
[$Person's tax] = SUM [$Person's monthly tax] OVER MONTHS @
"""
SLOTTED = """SET Pay IS MONEY "£" FROM 0 @
SET Month IS WHOLE NUMBER FROM 1 TO 12 @
FACT $Person's pay for $Month is $Pay UNIQUE $Pay @
FACT the tax rate for $Month is $Number UNIQUE $Number @
GOAL $Person's tax is $Pay UNIQUE $Pay @
[$Person's monthly tax for $Month] = [$Person's pay for $Month] * [the tax rate for $Month] @
[$Person's tax] = SUM $Pay WHERE ( $Person's monthly tax for $Month is $Pay ) @
"""


def payroll(folder: Path, scale: int) -> Workload:
    """Each month's pay differs from the last, so no two lines are one run."""
    people = range(PEOPLE * scale)
    rows = (f"p{person},{1000 + (person * 7 + month * 13) % 900},2017-{month:02},{month}\n" for person in people for month in range(1, 13))
    (folder / "pay.csv").write_text("name,pay,month,number\n" + "".join(rows))
    (folder / "dated.bac").write_text(DATED)
    (folder / "slotted.bac").write_text(SLOTTED)
    dated_rates = "the tax rate is 0.1 FROM 2015-01-01\nthe tax rate is 0.2 FROM 2017-07-01\n"
    (folder / "dated.facts").write_text(dated_rates + 'TABLE "pay.csv"\n{name}\'s pay is {pay} IN {month}\nEND\n')
    rates = "".join(f"the tax rate for {month} is {0.1 if month < 7 else 0.2}\n" for month in range(1, 13))
    (folder / "slotted.facts").write_text(rates + 'TABLE "pay.csv"\n{name}\'s pay for {number} is {pay}\nEND\n')
    return Workload({
        "whyshell, dated": [CONSULT, "dated.bac", "dated.facts", "--query", "$Person's tax is $Pay IN 2017", "--count"],
        "whyshell, with a slot": [CONSULT, "slotted.bac", "slotted.facts", "--query", "$Person's tax is $Pay", "--count"],
    })


def lifetimes(folder: Path, scale: int) -> Workload:
    (folder / "lives.bac").write_text("FACT $Person is alive DAILY @\n")

    def command(name: str, time: str) -> Command:
        (folder / f"{name}.facts").write_text("".join(f"p{person} is alive {time}\n" for person in range(PEOPLE * scale)))
        return [CONSULT, "lives.bac", f"{name}.facts", "--query", "$Person is alive ON 1980-06-01", "--count"]

    return Workload({
        "whyshell, for a day": command("day", "ON 1980-06-01"),
        "whyshell, for 80 years": command("life", "FROM 1940-01-01 UNTIL 2019-12-31"),
    })


WORKLOADS: dict[str, Callable[[Path, int], Workload]] = {"payroll": payroll, "lifetimes": lifetimes}
