"""The interview page in headless Chromium, on loopback.

Run it after `cargo build`, with Selenium installed and `chromium` and `chromedriver` on PATH.
"""

import os
import shutil
import subprocess
import tempfile
import unittest
from pathlib import Path

from selenium import webdriver
from selenium.common.exceptions import StaleElementReferenceException
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.by import By
from selenium.webdriver.common.keys import Keys
from selenium.webdriver.support.ui import WebDriverWait

ROOT = Path(__file__).resolve().parents[2]
CONSULT = ROOT / os.environ.get("CARGO_TARGET_DIR", "target") / "debug" / "consult"
DIVIDE = ("kb/divide.bac", "facts/western-us.facts")
HAVRE = "Havre lies on the east side of the divide"


def start_browser(downloads):
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    quiet = "headless disable-gpu disable-quic no-first-run disable-background-networking disable-component-update disable-sync"
    for flag in quiet.split() + ["no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0):
        options.add_argument(f"--{flag}")
    options.add_experimental_option("prefs", {"download.default_directory": str(downloads)})
    return webdriver.Chrome(service=Service(shutil.which("chromedriver")), options=options)


class Page(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        cls.folder = Path(cls.enterClassContext(tempfile.TemporaryDirectory()))
        cls.browser = cls.enterClassContext(start_browser(cls.folder))

    def serve(self, *files):
        server = subprocess.Popen([CONSULT, *files, "--serve", "127.0.0.1:0"], cwd=ROOT, stderr=subprocess.PIPE, text=True)
        self.enterContext(server)
        self.addCleanup(server.kill)
        self.browser.set_window_size(1100, 800)
        self.browser.get(next(line for line in server.stderr if line.startswith("Serving on")).split()[2])
        self.sees("What shall I find out?")

    def until(self, condition):
        return WebDriverWait(self.browser, 30, 0.05, [StaleElementReferenceException]).until(lambda _: condition())

    def find(self, selector):
        return self.browser.find_element(By.CSS_SELECTOR, selector)

    def sees(self, text, where="#view"):
        try:
            self.until(lambda: text in self.find(where).text and self.find("#view").get_attribute("aria-busy") == "false")
        finally:
            self.assertIn(text, self.find(where).text)

    def click(self, text):
        self.browser.find_element(By.XPATH, f'//*[self::button or self::summary or self::label][normalize-space()="{text}"]').click()

    def keys(self, *keys):
        webdriver.ActionChains(self.browser).send_keys(*keys).perform()

    def ask(self, query):
        self.find("#typed").send_keys(query, Keys.ENTER)

    def name(self, text):
        self.find("#view input[type=text]").send_keys(text, Keys.ENTER)

    def place_the_milk(self):
        self.serve(*DIVIDE)
        self.ask(HAVRE)
        self.sees("Which waterbody does Milk flow into?")
        self.name("Missouri")
        self.sees(f"{HAVRE}.")

    def test_a_backward_consultation_says_why_and_how(self):
        self.serve(*DIVIDE)
        self.ask(HAVRE)
        self.sees("Which waterbody does Milk flow into?")
        self.click("Why do you ask?")
        self.sees("I know that Milk flows by Havre.")
        self.find("#view input[type=text]").send_keys("Misso")
        self.until(lambda: self.find("datalist option").get_attribute("value") == "Missouri")
        self.name("uri")
        self.sees(f"{HAVRE}.")
        self.sees("Milk flows into Missouri", ".tree")

    def test_a_changed_answer_survives_a_reload_and_back(self):
        self.place_the_milk()
        self.click("Change")
        self.name("Columbia")
        self.sees("Columbia", "#answers")
        self.sees("Which other river flows by Havre?")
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
        self.sees("What shall I find out?")
        self.find("#file").send_keys(str(saved))
        self.sees("Missouri", "#answers")
        self.ask(HAVRE)
        self.sees(f"{HAVRE}.")

    def test_a_forward_run_by_keyboard_on_a_phone(self):
        self.serve("kb/workshop.cac", "facts/workshop.facts")
        self.browser.set_window_size(360, 700)
        self.keys(Keys.TAB, Keys.ENTER)
        for _ in range(20):
            self.until(lambda: self.find("#heading") == self.browser.switch_to.active_element and "What shall" not in self.find("#heading").text)
            heading = self.find("#heading")
            overflow = "return document.documentElement.scrollWidth - document.documentElement.clientWidth"
            self.assertEqual(self.browser.execute_script(overflow), 0)
            if not heading.text.endswith("?"):
                break
            # The first option, or Yes.
            self.keys(Keys.TAB, *([Keys.SPACE] if self.browser.find_elements(By.NAME, "choice") else []), Keys.ENTER)
            self.until(lambda: self.find("#heading") != heading)
        self.sees("The solution")
        self.sees("The estimate is", "table")

    def test_numbers_and_dates_are_checked_and_a_fix_is_one_click(self):
        rules = self.folder / "vote.bac"
        rules.write_text("""SET Fee IS NUMBER FROM 0 @ ASK she was born on $Date UNIQUE $Date @ ASK she paid $Fee UNIQUE $Fee @
            she may vote IF she was born on $Date & YEARS($Date, 2026-01-01) >= 18 & she paid $Fee & $Fee >= 10 @""")
        self.serve(rules)
        self.click("Find out")
        self.sees("born")
        self.browser.execute_script("arguments[0].value = '1990-05-04'", self.find("input[type=date]"))
        self.click("Answer")
        self.sees("paid")
        self.find("input[type=number]").send_keys("-4", Keys.ENTER)
        self.sees("-4", "#problem")
        self.find("input[type=number]").send_keys(Keys.HOME, Keys.DELETE, Keys.ENTER)
        self.sees("4 is not at least 10")
        self.click("Try it")
        self.sees("She may vote.")

    def test_markup_in_names_and_rules_stays_text(self):
        markup = "<img src=x onerror=alert(1)>"
        rules = self.folder / "guests.bac"
        rules.write_text(f'ASK the guest is $Name UNIQUE $Name PROMPT "Who {markup}?" @ $Name is welcome IF the guest is $Name @')
        self.serve(rules)
        self.ask("$Name is welcome")
        self.sees(f"Who {markup}?")
        self.name(markup)
        self.sees(f"{markup} is welcome.")
        self.sees(markup, "#answers")
        self.assertEqual(self.browser.find_elements(By.TAG_NAME, "img"), [])


if __name__ == "__main__":
    unittest.main()
