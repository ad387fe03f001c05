"""axe-core on every screen, at both widths and in both colour schemes; and the keyboard."""

import itertools
import re

from browser import DESKTOP, HERE, IS_PUBLISHED, PHONE, TENANT, PageTest
from selenium.webdriver.common.keys import Keys

AXE = HERE / "node_modules" / "axe-core" / "axe.min.js"
RUN_AXE = """
const done = arguments[0];
const runOnly = ["wcag2a", "wcag2aa", "wcag21a", "wcag21aa", "wcag22aa", "best-practice"];
axe.run({ runOnly, resultTypes: ["violations"], preload: false }).then(
  (found) => done(found.violations.flatMap((rule) => rule.nodes.map((node) => `${rule.id}: ${node.html} ${node.failureSummary}`))),
  (error) => done([String(error)]));
"""
OVERFLOW = "return document.documentElement.scrollWidth - document.documentElement.clientWidth"
SMALL_CONTROLS = """
return [...document.querySelectorAll("button, summary, a, .option, input[type=text]")]
  .filter((node) => node.checkVisibility() && node.getBoundingClientRect().height < 43.9).map((node) => node.outerHTML);
"""
PUBLIC_TEXT = """
const page = document.body.cloneNode(true);
page.querySelectorAll(".rules").forEach((rules) => rules.remove());
const labels = [...page.querySelectorAll("[aria-label]")].map((node) => node.ariaLabel);
return [document.title, page.textContent, ...labels].join("\\n");
"""
# A variable, a placeholder, a keyword, a date as programs write it, or a place in a file.
JARGON = re.compile(r"\$[A-Za-z]|\[[a-z ]+\]|\b(NOT|NO MORE|UNKNOWN|FORGET)\b|\d{4}-\d\d-\d\d|\.[bc]ac\b")


class Accessibility(PageTest):
    def violations(self):
        if not self.browser.execute_script("return 'axe' in window"):
            self.browser.execute_script(AXE.read_text())
        return self.browser.execute_async_script(RUN_AXE)

    def audit(self, media=""):
        screen = self.find("#heading").text
        self.assertIsNone(JARGON.search(self.browser.execute_script(PUBLIC_TEXT)), self.find("body").text)
        for width, scheme in itertools.product([DESKTOP, PHONE], ["light", "dark"]):
            self.emulate(width, scheme, media)
            self.assertEqual(self.violations(), [], (screen, width, scheme))
            self.assertEqual(self.browser.execute_script(OVERFLOW), 0, (screen, width))
            self.assertEqual([] if media else self.browser.execute_script(SMALL_CONTROLS), [], (screen, width))
        self.emulate()

    def open_everything(self):
        closed = "details:not([open]) > summary"
        while summaries := [summary for summary in self.find_all(closed) if self.is_shown(summary)]:
            self.press(summaries[0])

    def test_the_audit_can_fail(self):
        self.serve(HERE / "club.bac")
        self.browser.execute_script("document.querySelector('#view').append(document.createElement('input'))")
        self.assertTrue(any(found.startswith("label:") for found in self.violations()))

    def test_a_key_with_its_candidates_and_pictures(self):
        self.serve("kb/flags.bac", "facts/flags.facts")
        self.advance(lambda: self.click("Whose flag is it?"))
        while "layout" not in self.find("#heading").text:
            self.answer("I don't know")
        self.open_everything()
        self.audit()
        self.press(self.find_all("label.option")[-1])
        self.advance(lambda: self.click("Continue"))
        while self.screen() == "question":
            self.answer("I don't know")
        self.open_everything()
        self.audit()

    def test_each_kind_of_question_with_its_errors_and_help(self):
        self.serve(HERE / "club.bac")
        self.audit()
        self.advance(lambda: self.click("Can I join?"))
        self.open_everything()
        self.audit()
        self.answer("Yes")
        self.audit()
        self.answer("Single")
        self.click("Continue")
        self.sees("Choose at least one answer")
        self.audit()
        self.answer("Sunday")
        self.type("soon")
        self.until(lambda: self.find(".error").text)
        self.open_everything()
        self.audit()
        self.type("03/04/1990")
        self.sees("4 March 1990")
        self.audit()
        self.answer("3 April 1990")
        self.audit()
        self.answer("Ana")
        self.audit()
        self.answer("£1,500")
        self.sees("Yes", ".badge")
        self.open_everything()
        self.audit()
        self.advance(lambda: self.click("Change"))
        self.audit()

    def test_a_refusal_its_letter_its_rules_and_a_trial(self):
        self.refuse_the_high_earner()
        self.audit()
        self.audit(media="print")
        self.click("Rules and lines")
        self.audit()
        self.advance(lambda: self.click("Try it"))
        self.audit()

    def test_a_list_a_section_and_a_worksheet(self):
        self.serve("kb/housing.bac")
        self.interview("How much would I get?", TENANT, until="About you")
        self.click("Continue")
        self.sees("Type an answer")
        self.open_everything()
        self.audit()
        self.carry_on(TENANT, until="Who lives with you?")
        self.click("Add another")
        self.open_everything()
        self.audit()
        self.carry_on(TENANT)
        self.sees("How it was worked out")
        self.audit()

    def test_any_colour_can_be_read(self):
        for colour in ["#ff0", "#00ff66", "#001"]:
            self.serve_rules(f'TITLE "Bright" COLOUR "{colour}" @ ASK it is dry @ GOAL we can row PROMPT "Row?" @ we can row IF it is dry @')
            self.advance(lambda: self.click("Row?"))
            self.audit()

    def test_an_unsettled_verdict_and_a_lost_service(self):
        server = self.serve(HERE / "club.bac")
        self.interview("Can I join?", {"": "I don't know"})
        self.sees("Not settled", ".badge")
        self.audit()
        if IS_PUBLISHED:
            return
        server.kill()
        server.wait()
        self.click("Remove")
        self.sees("Your answers are kept", "#problem")
        self.audit()

    def test_a_menu_with_names_and_a_question_with_two_gaps(self):
        self.serve_rules("""FACT $Guest is invited @ ASK $Guest sits by $Host @ GOAL $Guest is placed @
            $Guest is placed IF $Guest sits by $Host @""")
        self.open_everything()
        self.audit()
        self.advance(lambda: self.click("Find out"))
        self.click("Continue")
        self.sees("Type an answer")
        self.audit()

    def test_a_forward_run_by_keyboard_on_a_phone(self):
        self.serve("kb/workshop.cac", "facts/workshop.facts")
        self.emulate(PHONE)
        self.advance(lambda: self.keys(Keys.TAB, Keys.ENTER))
        while self.screen() == "question":
            self.assertEqual(self.focused(), self.find("#heading"))
            self.assertRegex(self.browser.title, r"^Question \d")
            # The first option, or Yes.
            choose = [Keys.SPACE] if self.find_all(".option") else []
            self.advance(lambda choose=choose: self.keys(Keys.TAB, *choose, Keys.ENTER))
        self.assertEqual(self.focused(), self.find("#heading"))
        self.sees("The estimate is")
        self.click("Rules and lines")
        self.audit()
