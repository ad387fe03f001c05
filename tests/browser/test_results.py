"""The result, its rules and lines, and the decision letter."""

import re

from browser import HERE, HIGH_EARNER, PageTest


class Results(PageTest):
    def assert_in_order(self, text, *parts):
        self.assertRegex(text, re.compile(".*".join(parts), re.DOTALL))

    def test_a_refusal_leads_with_the_verdict_the_reason_and_the_fix(self):
        self.refuse_the_high_earner()
        self.assert_in_order(self.find("#view").text, "not eligible", "Why", "income", "£1,800", "What would change it", "£1,800")
        self.assertNotIn("housing.bac", self.find("body").text)
        self.assertNotIn("income-limit", self.find("body").text)

    def test_the_answers_that_decided_it_are_marked_in_words(self):
        self.refuse_the_high_earner()
        marked = {item.text.splitlines()[1]: "Decided the result" in item.text for item in self.find_all("#answers li")}
        self.assertTrue(marked["£2,400"])
        self.assertTrue(marked["None"])
        self.assertFalse(marked["12 years"])

    def test_a_fix_is_one_click_and_is_called_a_trial(self):
        self.refuse_the_high_earner()
        self.interview("Try it", HIGH_EARNER)
        self.sees("You are eligible.")
        self.sees("This is only a trial.", "#trial")

    def test_an_amount_opens_a_chart_and_a_table_of_its_figures(self):
        self.refuse_the_high_earner()
        self.press(self.find("#answers button[aria-label^='Chart'][aria-label$='£2,400']"))
        self.sees("£1,800", "#chart table")
        self.assert_in_order(self.find("#chart table").text, "to £1,800", "Yes", "More than £1,800", "No")
        self.until(lambda: self.find("#chart img").get_property("naturalWidth") > 0)
        self.click("Close the chart")
        self.assertEqual((self.find("#chart").text, self.focused().text), ("", "Chart"))

    def test_the_printed_result_is_a_letter(self):
        self.refuse_the_high_earner()
        self.emulate(media="print")
        letter = self.find("body").text
        self.assert_in_order(
            letter, "Housing allowance", r"Decision of \d+ [A-Z][a-z]+ \d{4}", "not eligible", "Why", "What would change it",
            "Your answers", "3 March 1990", r"£2,400\s+Decided the result",
        )
        self.assertEqual([control.text for control in self.find_all("button, summary") if self.is_shown(control)], [])

    def test_a_not_opens_in_the_rules_and_lines(self):
        self.serve_rules("""SET Debt IS NUMBER @ ASK she owes $Debt UNIQUE $Debt @ GOAL she may borrow PROMPT "May she?" @
            RULE risk: she is a risk IF she owes $Debt & $Debt > 500 @ RULE lend: she may borrow IF NOT she is a risk @""")
        self.interview("May she?", {"": "20"})
        self.click("Rules and lines")
        self.sees("rule lend · rules.bac:2", ".tree")
        self.assertNotIn("500", self.find(".tree").text)
        self.press(self.find(".tree details:not([open]) > summary"))
        self.sees("500", ".tree")

    def test_a_stopped_run_leads_with_why_it_stopped(self):
        rules = self.folder / "stop.cac"
        rules.write_text('ASK the lid is open @ IF the lid is open THEN STOP "close the lid first" @')
        self.serve(rules)
        self.interview("Work it out from the start", {"": "Yes"})
        self.sees("Stopped\nClose the lid first.", ".verdict")

    def test_a_refusal_that_a_change_would_reopen(self):
        self.serve(HERE / "club.bac")
        self.interview("Can I join?", {"Can you swim?": "No"})
        self.sees("What would change it")
        self.sees("swim", ".fixes")
        self.advance(lambda: self.click("Try it"))
        self.sees("Which boat do you row?")
