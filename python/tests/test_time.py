from whyshell import Knowledge, Status

RULES = """
ASK the pay is $Number UNIQUE $Number MONTHLY @
GOAL the tax is $Number UNIQUE $Number YEARLY @
[the tax] = SUM [the pay] / 10 OVER MONTHS @
"""


def test_a_question_gives_its_periods_and_a_query_its_timeline():
    consultation = Knowledge.from_text(RULES).consult()
    assert consultation.query("the tax is $Number IN 2017").questions[0].periods == ("2017-01", "2017-12")
    consultation.tell("the pay is 100 FROM 2016-01\nthe pay is 200 FROM 2018-01")
    timeline = consultation.query("the tax is $Number FROM 2016 UNTIL 2018").timeline
    assert [(spell.first, spell.last, spell.status) for spell in timeline] == [("2016", "2017", Status.YES), ("2018", "2018", Status.YES)]
    assert timeline[1].text == "In 2018: the tax is 240."
