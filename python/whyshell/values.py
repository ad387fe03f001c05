"""Python's values as the rules read them."""

import sys
from datetime import date, datetime
from decimal import Decimal
from numbers import Real
from typing import TypeAlias

Value: TypeAlias = str | Decimal | date


def is_missing(value: object) -> bool:
    """`None`, and the several ways in which pandas says the same."""
    pandas = sys.modules.get("pandas")
    if value is None or (pandas and (value is pandas.NA or value is pandas.NaT)):
        return True
    return value.is_nan() if isinstance(value, Decimal) else isinstance(value, Real) and value != value


def spell(value: object) -> tuple[str, bool]:
    """A value's text, and whether it is a number or a date that can be read in only one way."""
    if is_missing(value):
        return "", False
    if isinstance(value, datetime):
        return value.date().isoformat(), True
    if isinstance(value, date):
        return value.isoformat(), True
    if isinstance(value, bool):
        return ("yes" if value else "no"), False
    if isinstance(value, Decimal):
        return format(value, "f"), True
    if isinstance(value, Real):
        # A float's own text has no more digits than it needs, whatever its width.
        return format(Decimal(str(value) if "/" not in str(value) else repr(float(value))), "f"), True
    if isinstance(value, list | tuple | set | frozenset):
        return "; ".join(spell(item)[0] for item in value) or "no more", False
    return str(value), False
