"""Candidates, pictures, advice, and goals that need the packets."""

from browser import PageTest
from selenium.webdriver.common.keys import Keys

FLAGS = "kb/flags.bac", "facts/flags.facts"
BRAKES = {"What is the trouble": "Poor braking", "Are the pads": "I don't know", "Does the lever": "Yes", "Are the brakes worked": "No"}


class Diagnosis(PageTest):
    def choose(self, text):
        option = next(label for label in self.find_all("label.option") if label.text.lower().startswith(text))
        self.press(option)
        self.advance(lambda: self.click("Continue"))

    def identify(self, states):
        while self.screen() == "question":
            self.choose(next(state for character, state in states.items() if character in self.find("#heading").text))

    def test_the_candidates_are_counted_listed_and_accounted_for(self):
        self.serve(*FLAGS)
        self.advance(lambda: self.click("Whose flag is it?"))
        self.click("51 candidates left")
        self.sees("… and 1 more")
        self.choose("black")
        self.press(self.find(".left > summary"))
        self.find(".left input").send_keys("Japan", Keys.ENTER)
        self.sees("not that of Japan")

    def test_the_last_candidate_has_its_picture_and_can_be_checked(self):
        japan = {"layout": "a plain", "first": "white", "second": "red", "emblem": "a disc"}
        self.serve(*FLAGS)
        self.advance(lambda: self.click("Whose flag is it?"))
        while self.screen() == "question":
            character = next((state for name, state in japan.items() if name in self.find("#heading").text), None)
            self.choose(character) if character else self.answer("I don't know")
        self.sees("The disc stands for the sun.")
        picture = self.find("#view img")
        self.assertEqual(picture.get_attribute("alt"), "A red disc on white")
        self.until(lambda: picture.get_property("naturalWidth") == 120)
        self.sees("It can only be Japan.")
        self.advance(lambda: self.click("Check the rest"))
        self.identify(japan)
        self.sees("The flag is that of Japan.")

    def test_an_unknown_ends_with_the_likely_fault_and_advice_for_each(self):
        self.serve("kb/bicycle.bac")
        self.interview(self.find("button.goal").text, BRAKES)
        for text in ["a slack brake cable, unless the pads", "Have the pads replaced", "Have the cable tightened"]:
            self.sees(text)

    def test_when_nothing_fits_the_nearest_are_given_and_no_fix(self):
        self.serve_rules("""ASK it is empty @ ASK it is dim @ GOAL the fault is $Fault UNIQUE $Fault PROMPT "What?" @
            the fault is fuel IF it is empty @ the fault is charge IF it is dim @""")
        self.interview("What?", {"": "No"})
        self.sees("None of the faults that I know fits.")
        self.sees("would fit, except that it is not empty")
        self.assertNotIn("What would change it", self.find("#view").text)

    def test_a_question_for_new_names_is_offered_after_the_result(self):
        self.serve_rules("""ASK $Guest is invited @ GOAL $Guest gets cake FINDS $Guest PROMPT "Who?" @
            Ann gets cake @ $Guest gets cake IF $Guest is invited @""")
        self.interview("Who?", {})
        self.advance(lambda: self.click("Look for more answers"))
        self.answer("Bo")
        self.sees("Bo gets cake.")

    def test_a_goal_that_reads_what_packets_make_runs_them(self):
        self.serve_rules("""ASK it is late @ GOAL it is dear PROMPT "Dear?" @
            it is dear IF a fee applies @ IF it is late THEN ADD a fee applies @""")
        self.interview("Dear?", {"": "Yes"})
        self.sees("It is dear.")
