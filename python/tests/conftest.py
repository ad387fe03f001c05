from pathlib import Path

import pytest

from whyshell import Knowledge

RULES = """
SET Age IS WHOLE NUMBER FROM 0 TO 130 @
SET Price IS MONEY "£" @
ASK the rider's age is $Age UNIQUE $Age PROMPT "How old are you?" @
ASK the rider is a student @
ASK the pass was bought on $Date UNIQUE $Date @
GOAL the fare is $Price UNIQUE $Price @
[the fare] = 0 IF [the rider's age] >= 66 @
RULE student BECAUSE "Students pay <half>.": [the fare] = 1.1 IF the rider is a student @
[the fare] = 3 @
[the expiry] = [the pass was bought on ?] + 30 DAYS @
"""


@pytest.fixture
def bus():
    return Knowledge.from_text(RULES)


@pytest.fixture
def root():
    return Path(__file__).parents[2]
