"""Changing answers, going back, saving and loading."""

import subprocess
import unittest

from browser import CONSULT, IS_PUBLISHED, MENU, ROOT, PageTest

DIVIDE = ("kb/divide.bac", "facts/western-us.facts")
HAVRE = "Havre lies on the east side of the divide"


class History(PageTest):
    def ask_about_havre(self):
        self.serve(*DIVIDE)
        self.ask(HAVRE)
        self.sees("Which waterbody does Milk flow into?")

    def place_the_milk(self):
        self.ask_about_havre()
        self.answer("Missouri")
        self.sees(f"{HAVRE}.")

    @unittest.skipIf(IS_PUBLISHED, "a worker replies in order")
    def test_a_late_reply_does_not_replace_the_names_for_what_is_typed(self):
        self.ask_about_havre()
        self.browser.execute_script(
            """const send = window.fetch;
            window.held = [];
            window.fetch = async (...request) => {
              const reply = await send(...request);
              const body = await reply.json();
              reply.json = async () => body;
              return new Promise((deliver) => window.held.push([JSON.stringify(request), () => deliver(reply)]));
            };"""
        )
        self.find("#view input[type=text]").send_keys("Misso")
        self.until(lambda: self.browser.execute_script("return window.held.length") >= len("Misso"))
        self.browser.execute_async_script(
            """window.held.sort(([one], [other]) => other.length - one.length).forEach(([, deliver]) => deliver());
            setTimeout(arguments[0]);"""
        )
        self.assertEqual([option.get_attribute("value") for option in self.find_all("datalist option")], ["Missouri"])

    def test_a_backward_consultation_says_why_and_how(self):
        self.ask_about_havre()
        self.click("Why do you ask?")
        self.click("Rules and lines")
        self.sees("I know that Milk flows by Havre.")
        self.find("#view input[type=text]").send_keys("Misso")
        self.until(lambda: self.find("datalist option").get_attribute("value") == "Missouri")
        self.answer("Missouri")
        self.sees(f"{HAVRE}.")
        self.click("Rules and lines")
        self.sees("Milk flows into Missouri", ".tree")

    def test_a_changed_answer_is_announced_and_survives_a_reload_and_back(self):
        self.place_the_milk()
        self.click("Change")
        self.answer("Columbia")
        self.sees("Which other river flows by Havre?")
        self.until(lambda: self.find("#status").get_attribute("textContent") == "The answer is changed to Columbia.")
        self.browser.refresh()
        self.sees("Columbia", "#answers")
        self.browser.back()
        self.sees(f"{HAVRE}.")
        self.sees("Missouri", "#answers")

    def test_a_saved_file_serves_the_terminal_and_loads_again(self):
        self.place_the_milk()
        self.click("Save")
        saved = self.folder / "divide.facts"
        self.until(saved.exists)
        self.assertIn(b"Yes", subprocess.check_output([CONSULT, *DIVIDE, saved, "--query", HAVRE], cwd=ROOT))
        self.click("Start again")
        self.sees(MENU)
        self.find("#file").send_keys(str(saved))
        self.sees("Missouri", "#answers")
        self.sees(f"{HAVRE}.")

    def test_loaded_lines_are_listed_and_changed_as_questions(self):
        self.serve("kb/housing.bac")
        saved = self.folder / "mine.facts"
        saved.write_text("the rent is 1200 a month\nNO MORE $Housemate lives with the applicant\nNOT the rent includes heating\n")
        self.find("#file").send_keys(str(saved))
        self.sees("What is the rent each month?\n£1,200", "#answers")
        self.sees("Who lives with you?\nNone", "#answers")
        self.sees("Does the rent include heating?\nNo", "#answers")
        self.click("Change")
        self.answer("£950")
        self.sees("What is the rent each month?\n£950", "#answers")
