import pytest

from whyshell import Cliff, Error, Knowledge

RULES = """
SET Age IS WHOLE NUMBER FROM 0 TO 130 @
ASK the age is $Age UNIQUE $Age @
GOAL the fare is $Number UNIQUE $Number @
RULE child: [the fare] = 1 IF [the age] < 18 @
RULE adult: [the fare] = 3 IF [the age] > 18 @
NEVER dear: [the fare] > 3 @
NEVER cheap: [the fare] < 2 @
"""


def test_prove_gives_each_never_and_the_gap():
    parts = []
    audit = Knowledge.from_text(RULES).prove(progress=parts.append)
    assert [(one.kind, one.status) for one in audit.findings] == [("never", "proved"), ("never", "refuted"), ("no_value", "refuted")]
    assert audit.findings[2].example == ["the age is 18"]
    assert not audit.passes
    assert "Proved: No case meets" in str(audit)
    assert parts


def test_what_a_time_limit_cuts_off_is_undecided(root):
    audit = Knowledge.load(root / "kb/housing.bac").prove(time_limit=0)
    assert {(one.status, one.cause) for one in audit.findings} == {("undecided", "the search was stopped")}


def test_an_interruption_ends_the_search(root):
    def interrupt(_):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        Knowledge.load(root / "kb/housing.bac").write_cases(progress=interrupt)


def test_compare_says_who_is_affected():
    old, new = Knowledge.from_text(RULES), Knowledge.from_text(RULES.replace("> 18", ">= 18"))
    comparison = new.compare(old)
    assert (comparison.status, comparison.complete) == ("different", True)
    assert [(one.example, one.after) for one in comparison.differences] == [(["the age is 18"], "3")]
    assert old.compare(old).status == "same"


def test_written_cases_stand_at_the_boundaries():
    written = Knowledge.from_text(RULES).write_cases()
    assert all(f"the age is {age}\n" in written.text for age in (17, 18, 19))
    assert written.count == written.text.count("\nCASE ")


def test_vary_gives_pieces_cliffs_and_a_chart(bus):
    consultation = bus.consult()
    consultation.tell("NOT the rider is a student")
    variation = consultation.vary("the fare is $Price", "the rider's age")
    assert [(piece.at_least, piece.value) for piece in variation.pieces] == [("0", "3"), ("66", "0")]
    assert [(cliff.at, cliff.before, cliff.after) for cliff in variation.cliffs] == [("66", "3", "0")]
    assert isinstance(variation.cliffs[0], Cliff)
    assert "old rules" in variation.beside(variation).to_svg()
    with pytest.raises(Error, match="names no question"):
        consultation.vary("the fare is $Price", "the weather")
