import doctest
import pickle
import re
import shutil
from datetime import date
from decimal import Decimal

import pytest

import whyshell
from whyshell import Error, Knowledge, Place, Status


def test_an_interview_ends_in_typed_values(bus):
    consultation = bus.consult()
    age = consultation.query("the fare is $Price").questions[0]
    assert (age.prompt, age.expects) == ("How old are you?", "number")
    consultation.tell(age.line_for(20))
    consultation.tell(consultation.query("the fare is $Price").questions[0].line_for())

    report = consultation.query("the fare is $Price")
    assert report.status is Status.YES
    assert report.matches[0].bindings == {"Price": Decimal("1.1")}
    assert "£1.10" in str(report)

    consultation.tell(consultation.query("the expiry is $Date").questions[0].line_for(date(2026, 12, 20)))
    assert consultation.query("the expiry is $Date").matches[0].bindings == {"Date": date(2027, 1, 19)}
    consultation.forget("the rider is a student")
    assert consultation.answers == ["the rider's age is 20", "the pass was bought on 2026-12-20"]


def test_a_refusal_has_its_reason_causes_and_fixes(root):
    consultation = Knowledge.load(root / "kb/housing.bac", root / "facts/high-earner.facts").consult(today=date(2026, 12, 19))
    report = consultation.give_reason("the applicant is eligible")
    assert report.headline == "You are not eligible."
    assert "£2,400" in report.reason.text
    assert report.reason.grounds[0] == report.reason.decisive
    assert "the household's income is 2400" in report.reason.claims
    assert consultation.explain("the applicant is eligible").causes[0].kind == "test"

    consultation.tell("\n".join(report.fixes[0].lines))
    assert consultation.query("the applicant is eligible").status == "yes"


def test_a_run_gives_what_it_made():
    knowledge = Knowledge.from_text("FACT $Guest has arrived @ IF $Guest has arrived THEN ADD $Guest has a seat @", "Ana has arrived")
    report = knowledge.consult().run_with_reason()
    assert (report.status, report.answers) == (None, ["Ana has a seat"])
    assert "Ana has arrived" in report.reason.text


def test_an_error_carries_its_place_even_through_a_pickle():
    with pytest.raises(Error) as raised:
        Knowledge.from_text("FACT $Person is an adult @\n$Person may vote IF $Person is an adlut @")
    error = pickle.loads(pickle.dumps(raised.value))
    assert error.place == Place("rules", 2, 21)
    assert error.problems[0].help == "did you mean `$Person is an adult`?"
    assert str(error).startswith("error: nothing declares")


def test_a_wrong_option_is_refused(bus):
    with pytest.raises(Error, match="not a date"):
        bus.consult(today="soon")
    with pytest.raises(ValueError, match="seconds"):
        bus.consult(time_limit=-1)
    with pytest.raises(TypeError, match="closed"):
        bus.consult(closed=True)


def test_a_proof_folds_and_its_text_stays_text(bus):
    consultation = bus.consult()
    consultation.tell("the rider's age is 20\nthe rider is a student")
    report = consultation.explain("the fare is $Price")
    assert report.proof.steps[report.proof.roots[0]].rule == "student"
    html = report._repr_html_()
    assert html.startswith("<details open><summary")
    assert "the rider is a student" in html
    assert "Students pay &lt;half&gt;." in html


def test_a_deep_proof_is_cut_short():
    knowledge = Knowledge.from_text("it is 0 @ it is $Number2 IF it is $Number & $Number < 3000 & $Number2 = $Number + 1 @")
    html = knowledge.consult().explain("it is 3000").proof._repr_html_()
    assert html.count("<details") == html.count("</details>") == 100
    assert "the rest is in steps" in html


def test_a_pickle_needs_no_files_and_remembers_where_facts_came_from(root, tmp_path):
    paths = [shutil.copy(root / name, tmp_path) for name in ("kb/divide.bac", "facts/western-us.facts")]
    knowledge = Knowledge.load(*paths)
    pickled = pickle.dumps(knowledge)
    shutil.rmtree(tmp_path)
    query = "Missoula lies on the $Direction side of the divide"
    again = pickle.loads(pickle.dumps(pickle.loads(pickled)))
    assert str(again.consult().explain(query)) == str(knowledge.consult().explain(query))
    assert "western-us.facts:" in str(again.consult().explain(query))


def test_the_examples_do_what_they_show(root, monkeypatch):
    monkeypatch.chdir(root)
    assert doctest.testmod(whyshell) == (0, 3)
    text = "\n".join(re.findall(r"```pycon\n(.*?)```", (root / "docs/python.md").read_text(), re.DOTALL))
    example = doctest.DocTestParser().get_doctest(text, {}, "python.md", None, 0)
    failed, tried = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(example)
    assert failed == 0 < tried


def test_a_diagnosis_has_candidates_advice_and_nearest_matches():
    rules = """ASK it flies @ ASK it swims @ GOAL it is a $Bird @ ABOUT robin HELP "Small." @
        RULE robin ADVICE "Feed it.": it is a robin IF it flies @ it is a duck IF it flies & it swims @"""
    consultation = Knowledge.from_text(rules).consult()
    consultation.tell("it flies")
    report = consultation.query("it is a $Bird")
    assert (report.matches[0].advice, report.matches[0].about[0].help) == ("Feed it.", "Small.")
    assert (report.possible_count, report.possible[0].conditions) == (1, ["it swims"])

    consultation = Knowledge.from_text(rules, "NOT it flies").consult()
    assert [near.differences for near in consultation.query("it is a $Bird").nearest] == [["NOT it flies"]] * 2
    assert consultation.explain_candidate("it is a $Bird", "duck").reason.text == "It does not fly."


def test_units_are_read_and_an_amount_has_a_worksheet():
    parcels = Knowledge.from_text(
        'SET Kilos IS NUMBER UNIT "kg", "kilos" @  ASK the weight is $Kilos UNIQUE $Kilos @'
        "[the fee] = [the weight] * £2 @"
    )
    consultation = parcels.consult()
    assert consultation.query("the fee is $Number").questions[0].unit == "kg"
    consultation.tell("the weight is 2.5 kilos")
    lines = consultation.give_reason("the fee is $Number").reason.worksheet
    assert [(line.name, line.figure) for line in lines] == [("the weight", "2.5 kg"), ("the fee", "£5")]

    decided = parcels.decide([{"the weight": "3 kg"}, {"the weight": "3 lb"}])
    assert decided[0]["the fee"] == 6
    assert "is not a number in kg" in decided[1]["error"]
