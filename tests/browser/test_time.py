"""Questions about a run of periods, and timelines."""

from browser import PageTest


class Time(PageTest):
    def setUp(self):
        super().setUp()
        self.serve("kb/payroll-reform.bac", "facts/payroll.facts")

    def raise_the_pay_from_october(self):
        self.type("October")
        self.sees("What was Bob's pay in October 2024?")
        self.type("2000")
        self.sees("Did that change")
        self.click("No")
        self.sees("From October 2024 to December 2024: Bob's monthly tax is £400.")

    def test_one_answer_lasts_until_it_changes(self):
        self.ask("Bob's monthly tax is $Pay IN 2024")
        self.sees("What was Bob's pay in January 2024?")
        self.type("1000")
        self.sees("Did that change at any time up to December 2024?")
        self.type("Octember")
        self.sees("December 2024", ".error")
        self.find("#view input").clear()
        self.raise_the_pay_from_october()
        self.assertEqual(len(self.find_all(".timeline li")), 3)
        self.sees("£1,000, until September 2024", "#answers")

    def test_changing_an_answer_keeps_to_its_own_months(self):
        self.ask("Bob's monthly tax is $Pay IN 2024")
        self.sees("What was Bob's pay in January 2024?")
        self.type("1000")
        self.sees("Did that change")
        self.raise_the_pay_from_october()
        self.click("Change")
        self.sees("What was Bob's pay in January 2024?")
        self.find("#view input").clear()
        self.type("1500")
        self.sees("Did that change at any time up to September 2024?")
        self.click("No")
        self.sees("From October 2024 to December 2024: Bob's monthly tax is £400.")
        self.sees("£1,500", "#answers")

    def test_a_dated_goal_asks_which_year(self):
        goal = next(form for form in self.find_all(".goals form") if "resident" in form.text)
        name, year = goal.find_elements("css selector", "input")
        name.send_keys("Ann")
        year.send_keys("2022 to 2025")
        self.click("Find out", goal)
        self.sees("From 2022 to 2023: no.")
        self.sees("From 2024 to 2025: yes.")
