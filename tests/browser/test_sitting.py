"""Interviews as members of the public sit them: households, typed amounts and second thoughts. Each runs in both browsers."""

import re
import shutil
import unittest

from browser import GECKODRIVER, HIGH_EARNER, MENU, ROOT, TENANT, PageTest, start_firefox
from proxy import proxy_to
from selenium.webdriver import ActionChains
from selenium.webdriver.common.by import By

HOUSEMATES = "Who lives with you?"
HOUSEHOLD = {
    "When was Sam": "1 May 1980", "How much does Sam": "111",
    "When was Tom": "2 June 1981", "How much does Tom": "222",
    "When was Ann": "3 July 1982", "How much does Ann": "333",
    **TENANT,
}
AMOUNTS = """
SET Weight IS NUMBER UNIT "kg", "kilo", "kilos" @ SET Pay IS MONEY "£" FROM 0 @ SET Birthday IS DATE FROM 1900-01-01 TO TODAY @
ASK it weighs $Weight UNIQUE $Weight PROMPT "Weight?" @ ASK she stayed $Number years UNIQUE $Number PROMPT "Stay?" @
ASK she earns $Pay a month UNIQUE $Pay PROMPT "Pay?" @ ASK it is worn by $Number per cent UNIQUE $Number PROMPT "Wear?" @
ASK she was born on $Birthday UNIQUE $Birthday PROMPT "Born?" @ GOAL all is well PROMPT "Well?" @
all is well IF [it weighs ?] > 1 & [she stayed ? years] > 1 & [she earns ? a month] > £1 & [it is worn by ? per cent] > 1
  & [she was born on ?] < TODAY @
"""
THREE_QUESTIONS = """ASK it is wet @ ASK it is cold @ ASK it is dark @ GOAL we stay in PROMPT "Stay in?" @
    we stay in IF it is wet OR it is cold OR it is dark @"""


class InChromium(PageTest):
    def answers(self):
        return self.find("#answers").text

    def answer_to(self, prompt):
        return next(item for item in self.find_all("#answers li") if item.text.startswith(prompt))

    def change(self, prompt):
        self.advance(lambda: self.click("Change", self.answer_to(prompt)))

    def boxes(self):
        return self.find_all("#view input[type=text]")

    def saved(self):
        for old in self.folder.glob("*.facts"):
            old.unlink()
        self.click("Save")
        return self.until(lambda: next((path for path in self.folder.glob("*.facts") if path.stat().st_size), None))

    def letter(self):
        self.emulate(media="print")
        text = self.find("body").text
        self.emulate()
        return text

    def reach_housemates(self):
        self.serve("kb/housing.bac")
        self.interview("Can I get the allowance?", TENANT, until=HOUSEMATES)

    def give_three_housemates(self):
        self.reach_housemates()
        for name in ["Sam", "Tom", "Ann"]:
            self.boxes()[-1].send_keys(name)
            self.click("Add another")
        self.advance(lambda: self.click("Continue"))
        self.carry_on(HOUSEHOLD)
        self.sees("You are eligible.")

    def test_a_removed_housemate_takes_their_answers_and_brings_them_back(self):
        self.give_three_housemates()
        self.assertIn("1 May 1980", self.answers())
        self.change(HOUSEMATES)
        self.assertEqual([box.get_attribute("value") for box in self.boxes()], ["Sam", "Tom", "Ann"])
        self.press(self.find("[aria-label='Remove Sam']"))
        self.advance(lambda: self.click("Continue"))
        self.sees("You are eligible.")
        for text in [self.answers(), self.letter(), self.saved().read_text()]:
            self.assertNotRegex(text, "Sam|1980|111")
            self.assertRegex(text, re.compile("Tom.*1981.*222", re.DOTALL))

        self.change(HOUSEMATES)
        self.click("Add another")
        self.boxes()[-1].send_keys("Sam")
        self.advance(lambda: self.click("Continue"))
        self.sees("You are eligible.")
        self.assertIn("1 May 1980", self.answers())

    def test_a_corrected_name_keeps_its_answers_even_after_loading(self):
        self.give_three_housemates()
        saved = self.saved()
        self.click("Start again")
        self.sees(MENU)
        self.find("#file").send_keys(str(saved))
        self.sees("Sam, Tom, Ann", "#answers")
        self.change(HOUSEMATES)
        self.boxes()[0].send_keys("antha")
        self.advance(lambda: self.click("Continue"))
        self.sees("You are eligible.")
        self.assertIn("When was Samantha born?\n1 May 1980", self.answers())
        self.assertNotRegex(self.answers(), r"\bSam\b")

    def test_a_trial_reaches_no_file_and_no_unmarked_letter(self):
        self.refuse_the_high_earner()
        self.interview("Try it", HIGH_EARNER)
        self.sees("You are eligible.")
        self.assertRegex(self.letter(), re.compile("Not a decision.*only a trial", re.DOTALL))
        saved = self.saved()
        self.advance(lambda: self.click("Ask something else"))
        self.sees("only a trial", "#trial")
        self.find("#file").send_keys(str(saved))
        self.sees("You are not eligible.")
        self.assertNotIn("trial", self.letter())

    def test_a_trial_ends_by_its_button_or_a_changed_answer(self):
        self.refuse_the_high_earner()
        self.interview("Try it", HIGH_EARNER)
        self.advance(lambda: self.click("End the trial"))
        self.sees("You are not eligible.")
        self.interview("Try it", HIGH_EARNER)
        self.change("How much do you")
        self.answer("2500")
        self.sees("You are not eligible.")
        self.sees("The trial has ended.", "#warnings")
        self.assertEqual((self.find("#trial").text, self.find("#problem").text), ("", ""))

    def test_no_savings_are_nought(self):
        self.serve("kb/housing.bac")
        self.advance(lambda: self.click("Can I get the allowance?"))
        self.carry_on(TENANT, until="How much has the household saved, in all?")
        self.assertNotIn("no such thing", self.find("#view").get_attribute("textContent"))
        self.type("none")
        self.sees("£0", ".doubt")
        self.answer("Yes")
        self.carry_on(TENANT)
        self.sees("You are eligible.")
        self.assertIn("£0", self.answer_to("How much has the household").text)

    def test_amounts_are_taken_with_their_words(self):
        self.serve_rules(AMOUNTS)
        self.advance(lambda: self.click("Well?"))
        self.assertEqual(self.boxes()[0].get_attribute("inputmode"), "decimal")
        self.carry_on({"Weight": "2.5 kilos", "Stay": "12 years", "Pay": "£2,400 a month", "Wear": "1.2%", "Born": "3 March 1990"})
        self.assertEqual([one.text for one in self.find_all("#answers strong")], ["2.5 kg", "12", "£2,400", "1.2", "3 March 1990"])

    def test_amounts_that_may_be_slips_are_refused_or_put_back(self):
        self.serve_rules(AMOUNTS)
        self.advance(lambda: self.click("Well?"))
        self.type("£3")
        self.sees("kg", ".error")
        self.carry_on({"Weight": "3", "Stay": "2"}, until="Pay?")
        self.type("2.400")
        self.sees("£2.40", ".doubt")
        self.answer("£2,400")
        self.answer("2")
        self.type("3 March 2090")
        self.sees("today", ".error")

    def test_names_joined_by_and_are_offered_as_several(self):
        self.reach_housemates()
        self.type("Sam & Tom")
        self.sees("One name: Sam & Tom", ".doubt")
        self.answer("2 names: Sam, Tom")
        self.sees("Sam, Tom", "#answers")

    def test_just_me_is_nobody(self):
        self.reach_housemates()
        self.answer("just me")
        self.assertIn("None", self.answer_to(HOUSEMATES).text)
        self.assertNotIn("just me", self.find("body").text)

    def test_a_misspelt_name_is_questioned(self):
        self.serve("kb/divide.bac", "facts/western-us.facts")
        self.ask("Havre lies on the east side of the divide")
        self.sees("Which waterbody does Milk flow into?")
        self.type("Misouri")
        self.sees("Did you mean “Missouri”?")
        self.answer("Missouri")
        self.sees("Havre lies on the east side of the divide.")

    def tap_twice(self, control):
        self.pause()
        ActionChains(self.browser, duration=0).move_to_element(control).click().pause(0.12).click().perform()
        self.browser.execute_async_script("setTimeout(arguments[0], 600)")

    def test_a_double_tap_is_one_action(self):
        self.serve_rules(THREE_QUESTIONS)
        self.advance(lambda: self.click("Stay in?"))
        self.tap_twice(self.controls("No")[0])
        self.sees("Is it cold?")
        self.carry_on({"": "No"})
        self.change("Is it dark")
        self.answer("Yes")
        self.tap_twice(self.answer_to("Is it wet").find_element(By.XPATH, ".//button[.='Remove']"))
        self.assertNotIn("Is it wet", self.answers())
        self.assertIn("Is it cold", self.answers())

    def test_a_loaded_file_goes_on_where_it_stopped_and_an_empty_one_changes_nothing(self):
        self.reach_housemates()
        saved = self.saved()
        self.click("Start again")
        self.sees(MENU)
        self.find("#file").send_keys(str(saved))
        self.sees("Can I get the allowance?")
        self.sees(HOUSEMATES)
        before, empty = self.answers(), self.folder / "empty.txt"
        empty.write_text("")
        self.find("#file").send_keys(str(empty))
        self.sees("There are no answers in empty.txt", "#problem")
        self.assertEqual(self.answers(), before)

    def test_back_from_a_change_is_the_result(self):
        self.refuse_the_high_earner()
        self.change("For how many years")
        self.assertEqual(self.boxes()[0].get_attribute("value"), "12")
        self.browser.back()
        self.sees("You are not eligible.")

    def test_nothing_of_the_last_person_is_behind_start_again(self):
        self.refuse_the_high_earner()
        self.click("Start again")
        self.sees(MENU)
        for step in [self.browser.back, self.browser.refresh, self.browser.back]:
            step()
            self.sees(MENU)
            self.assertNotRegex(self.browser.page_source + self.browser.execute_script("return JSON.stringify([history.state, sessionStorage])"), "March 1990|2,?400\\b")

    def test_a_service_that_hangs_or_fails_can_be_tried_again(self):
        rules = self.folder / "rules.bac"
        rules.write_text(THREE_QUESTIONS)
        proxy = self.enterContext(proxy_to(self.start_service(rules)[1]))
        proxy.fault = "502"
        self.browser.get(f"http://127.0.0.1:{proxy.server_port}/")
        for fault, action, message, outcome in [
            ("502", lambda: None, "did not answer", MENU),
            ("hang", lambda: self.click("Stay in?"), "slow to answer", "Is it wet?"),
            ("502", lambda: self.click("No"), "did not answer", "Is it cold?"),
        ]:
            proxy.fault = fault
            action()
            self.sees(message, "#problem")
            proxy.fault = None
            self.click("Try again")
            self.sees(outcome)
            self.assertEqual(self.find("#problem").text, "")

    def figures(self):
        return {row.find_element(By.TAG_NAME, "th").text: row.find_element(By.TAG_NAME, "td").text for row in self.find_all(".worksheet tr")}

    def test_an_amount_has_a_worksheet_that_shows_the_cap(self):
        self.serve("kb/housing.bac")
        self.interview("How much would I get?", TENANT)
        figures = list(self.figures().values())
        self.assertLessEqual({"£1,000", "£320", "£640", "80%"}, set(figures))
        self.assertEqual(figures[-1], "£512")
        self.assertNotIn("applicant", self.find("main").text)

    def test_an_estimate_adds_up_and_each_part_of_the_order_is_told_once(self):
        self.serve("kb/workshop.cac", "facts/workshop.facts")
        self.interview("Work it out from the start", {"What is the trouble": "Poor braking", "": "Yes"})
        self.assertLessEqual({"£14", "£16", "£10", "£40"}, set(re.findall(r"£\d+", self.find("#view").text)))
        self.assertEqual([title.text for title in self.find_all("#view h3")][:2], ["The repair", "The bill"])
        self.assertEqual(len([item for item in self.find_all("#view li") if "£40" in item.text]), 1)

    def test_a_parcel_that_is_too_heavy_cannot_be_sent(self):
        self.serve("kb/parcels.bac")
        self.advance(lambda: self.press(self.find("button.goal")))
        while self.screen() == "question":
            self.answer("25" if self.boxes() else (self.find_all("label.option") or self.controls("No"))[0].text)
        self.sees("cannot be sent")
        self.assertNotIn("would be yes", self.find("#view").text)

    def test_an_author_gives_the_page_a_logo_a_colour_and_a_stylesheet(self):
        shutil.copy(ROOT / "kb/flags/japan.png", self.folder / "logo.png")
        (self.folder / "site.css").write_text("h1 { letter-spacing: 3px }")
        self.serve_rules(f'TITLE "Rain" LOGO "logo.png" "Our sun" COLOUR "#00703c" STYLESHEET "site.css" @ {THREE_QUESTIONS}')
        self.until(lambda: self.find("h1 img[alt='Our sun']").get_property("naturalWidth") == 120)
        self.assertEqual(self.find("h1").value_of_css_property("letter-spacing"), "3px")
        self.assertIn("0, 112, 60", self.find("header").value_of_css_property("border-top-color"))


@unittest.skipUnless(GECKODRIVER and shutil.which("firefox-esr"), "Firefox or its driver is not installed")
class InFirefox(InChromium):
    start_browser = staticmethod(start_firefox)
