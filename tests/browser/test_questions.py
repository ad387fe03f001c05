"""Putting questions, and taking answers as people type them."""

from browser import HERE, PageTest

MARKUP = "<img src=x onerror=alert(1)>"


class Questions(PageTest):
    def reach(self, prompt):
        """Answers the club's questions up to one of them."""
        self.serve(HERE / "club.bac")
        self.advance(lambda: self.click("Can I join?"))
        replies = iter(["Yes", "Single", "Sunday", "3 March 1990", "Ana"])
        while self.find("#heading").text != prompt:
            self.answer(next(replies))

    def test_the_menu_has_the_title_the_introduction_and_the_prompts(self):
        self.serve("kb/housing.bac")
        self.sees("Housing allowance", "h1")
        self.sees("Find out whether you can get help with your rent")
        self.assertEqual([goal.text for goal in self.find_all(".goal")], ["Can I get the allowance?", "How much would I get?"])

    def test_it_says_how_many_questions_remain(self):
        self.serve_rules("""ASK it is dry @ ASK it is warm @ ASK it is light @ GOAL we can row PROMPT "Can we row?" @
            we can row IF it is dry & it is warm & it is light @""")
        self.advance(lambda: self.click("Can we row?"))
        self.sees("Question 1. At most 2 more after this.")
        self.answer("Yes")
        self.answer("Yes")
        self.sees("Question 3. This is the last.")

    def test_it_gives_no_count_where_none_can_be_known(self):
        self.serve("kb/housing.bac")
        self.advance(lambda: self.click("Can I get the allowance?"))
        self.assertEqual(self.find(".count").text, "Question 1.")

    def test_money_and_dates_are_typed_and_listed_as_people_write_them(self):
        self.reach("How much will you pay?")
        self.answer("2 000")
        said = [answer.text for answer in self.find_all("#answers strong")]
        self.assertEqual(said, ["Yes", "Single", "Sunday", "3 March 1990", "Ana", "£2,000"])

    def test_none_is_an_ordinary_answer_only_where_there_may_be_several(self):
        self.reach("When can you row?")
        self.assertTrue(self.controls("None"))
        self.answer("Sunday")
        self.sees("When were you born?")
        self.assertEqual([one.text for one in self.find_all("#view button") if self.is_shown(one)], ["Continue", "I don't know"])
        self.assertFalse(self.controls("This question does not apply"))

    def test_no_such_thing_is_offered_where_a_rule_deals_with_it(self):
        self.serve_rules("""ASK the lease ends on $Date UNIQUE $Date @ GOAL it is for life PROMPT "For life?" @
            it is for life IF NOT the lease ends on $Date @""")
        self.advance(lambda: self.click("For life?"))
        self.click("This question does not apply")
        self.answer("There is no such thing")
        self.sees("Yes", ".badge")

    def test_an_error_is_tied_to_its_field(self):
        self.reach("How much will you pay?")
        self.type("-4")
        error = self.until(lambda: self.find(".error:not(:empty)"))
        self.assertIn("£0", error.text)
        box = self.find("#view input")
        self.assertEqual(self.focused(), box)
        self.assertEqual(box.get_attribute("aria-invalid"), "true")
        self.assertIn(error.get_attribute("id"), box.get_attribute("aria-describedby").split())
        box.send_keys("0")
        self.assertEqual((error.text, box.get_attribute("aria-invalid")), ("", "false"))

    def test_an_ambiguous_date_is_a_choice(self):
        self.reach("When were you born?")
        self.type("03/04/1990")
        self.sees("3 April 1990")
        self.click("Continue")
        self.sees("Choose what you mean")
        self.answer("4 March 1990")
        self.sees("4 March 1990", "#answers")

    def test_an_amount_for_a_name_is_confirmed(self):
        self.reach("Who is your sponsor?")
        self.type("£2,000")
        self.sees("£2,000", ".doubt legend")
        self.click("No, I will type it again")
        self.click("Continue")
        self.until(lambda: self.focused() == self.find("#view input[type=text]"))
        self.answer("Ana")
        self.sees("Ana", "#answers")

    def test_a_default_is_offered_and_its_use_is_admitted(self):
        self.reach("Which boat do you row?")
        self.assertEqual(self.find(".option:has(:checked)").text, "Double")
        self.reach("How much will you pay?")
        self.assertEqual(self.find("#view input").get_attribute("value"), "£1,200")
        self.answer("I don't know")
        self.sees("What was assumed\nThe member pays £1,200.")

    def test_a_yes_that_could_be_surer_goes_on_asking(self):
        self.serve_rules("""ASK it is cloudy @ ASK it is humid @ GOAL it will rain PROMPT "Will it rain?" @
            RULE cloud CERTAINTY 0.6: it will rain IF it is cloudy @ RULE damp CERTAINTY 0.5: it will rain IF it is humid @""")
        self.advance(lambda: self.click("Will it rain?"))
        self.answer("Yes")
        self.sees("humid")
        self.sees("at least 60%")
        self.answer("Yes")
        self.sees("Yes", ".badge")
        self.assertNotIn("at least", self.find(".verdict").text)
        self.assertRegex(self.find(".verdict").text, r"80%|0\.8")

    def test_markup_in_names_and_rules_stays_text(self):
        self.serve_rules(f'ASK the guest is $Name UNIQUE $Name PROMPT "Who {MARKUP}?" @ $Name is welcome IF the guest is $Name @')
        self.ask("$Name is welcome")
        self.sees(f"Who {MARKUP}?")
        self.answer(MARKUP)
        self.sees(f"{MARKUP} is welcome.")
        self.sees(MARKUP, "#answers")
        self.assertEqual(self.find_all("img"), [])
