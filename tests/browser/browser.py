"""Drives the interview page in headless Chromium or Firefox, on loopback.

After `.ci/install` and `cargo build`, run the tests with `python3 -m unittest discover -s tests/browser`.
After `cargo engine` too, set WHYSHELL_PUBLISHED=1 to run them against a published site in place of the service.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import time
import unittest
from pathlib import Path

from selenium import webdriver
from selenium.common.exceptions import NoSuchElementException, StaleElementReferenceException
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.by import By
from selenium.webdriver.common.keys import Keys
from selenium.webdriver.firefox.service import Service as FirefoxService
from selenium.webdriver.support.ui import WebDriverWait

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
CONSULT = ROOT / os.environ.get("CARGO_TARGET_DIR", "target") / "debug" / "consult"
IS_PUBLISHED = bool(os.environ.get("WHYSHELL_PUBLISHED"))
MENU = "What would you like to find out?"
DESKTOP, PHONE = 1100, 320
GECKODRIVER = shutil.which("geckodriver", path=os.pathsep.join([str(ROOT / "target/geckodriver/bin"), *os.get_exec_path()]))
# The page takes two presses in one place within this time for a double tap.
DOUBLE_TAP_SECONDS = 0.32
PATIENCE_SECONDS = 30

# By the start of each prompt, what a single applicant who earns too much would answer.
HIGH_EARNER = {
    "How do you hold": "Private tenant",
    "Is your landlord": "No",
    "Are you a full-time": "No",
    "When were you": "3 March 1990",
    "For how many years": "12",
    "How much has the household": "£2,000",
    "Who lives with you": "None",
    "How much do you": "2400",
    "Is anyone in the household": "No",
}
# One who gets the allowance, on a rent that is above the cap.
TENANT = {**HIGH_EARNER, "How much do you": "800", "What is the rent": "1000", "Does the rent": "No", "Where is the home": "Town"}


def start_chromium(downloads):
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    quiet = "headless disable-gpu disable-quic no-first-run disable-background-networking disable-component-update disable-sync"
    for flag in quiet.split() + ["no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0):
        options.add_argument(f"--{flag}")
    options.add_experimental_option("prefs", {"download.default_directory": str(downloads)})
    return webdriver.Chrome(service=Service(shutil.which("chromedriver")), options=options)


def start_firefox(downloads):
    options = webdriver.FirefoxOptions()
    options.binary_location = shutil.which("firefox-esr")
    options.add_argument("-headless")
    # With every name taken for loopback, Firefox's own background requests go nowhere.
    preferences = {"browser.download.folderList": 2, "browser.download.dir": str(downloads), "network.dns.forceResolve": "127.0.0.1"}
    for name, value in {**preferences, "browser.download.alwaysOpenPanel": False}.items():
        options.set_preference(name, value)
    return webdriver.Firefox(service=FirefoxService(GECKODRIVER, log_path=os.devnull), options=options)


class PageTest(unittest.TestCase):
    start_browser = staticmethod(start_chromium)
    last_press = 0.0

    @classmethod
    def setUpClass(cls):
        cls.folder = Path(cls.enterClassContext(tempfile.TemporaryDirectory()))
        cls.browser = cls.enterClassContext(cls.start_browser(cls.folder))

    def start_service(self, *files):
        server = subprocess.Popen([CONSULT, *files, "--serve", "127.0.0.1:0"], cwd=ROOT, stderr=subprocess.PIPE, text=True)
        self.enterContext(server)
        self.addCleanup(server.kill)
        return server, next(line for line in server.stderr if line.startswith("Serving on")).split()[2]

    def start_site(self, *files):
        """A plain file host, with the site in a folder below its root. It logs each request in `self.requests`."""
        host = Path(self.enterContext(tempfile.TemporaryDirectory()))
        subprocess.run([CONSULT, *files, "--publish", host / "some" / "path"], cwd=ROOT, check=True, capture_output=True)
        self.site, self.requests = host / "some" / "path", host / "requests"
        command = [sys.executable, "-u", "-m", "http.server", "--bind", "127.0.0.1", "0"]
        log = self.enterContext(self.requests.open("w"))
        server = self.enterContext(subprocess.Popen(command, cwd=host, stdout=subprocess.PIPE, stderr=log, text=True))
        self.addCleanup(server.kill)
        return server, f"http://127.0.0.1:{server.stdout.readline().split()[5]}/some/path/"

    def serve(self, *files):
        server, address = (self.start_site if IS_PUBLISHED else self.start_service)(*files)
        self.emulate()
        self.browser.get(address)
        self.sees(MENU)
        return server

    def serve_rules(self, text):
        rules = self.folder / "rules.bac"
        rules.write_text(text)
        return self.serve(rules)

    def emulate(self, width=DESKTOP, scheme="light", media=""):
        if self.browser.name == "firefox":
            self.browser.set_window_size(width, 900)
            self.browser.execute_script("document.querySelector('link[media]')?.setAttribute('media', arguments[0])", "all" if media else "print")
            return
        metrics = {"width": width, "height": 800, "deviceScaleFactor": 1, "mobile": False}
        self.browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)
        features = [{"name": "prefers-color-scheme", "value": scheme}]
        self.browser.execute_cdp_cmd("Emulation.setEmulatedMedia", {"media": media, "features": features})

    def until(self, condition):
        passing = [NoSuchElementException, StaleElementReferenceException]
        return WebDriverWait(self.browser, PATIENCE_SECONDS, 0.05, passing).until(lambda _: condition())

    def find(self, selector):
        return self.browser.find_element(By.CSS_SELECTOR, selector)

    def find_all(self, selector):
        return self.browser.find_elements(By.CSS_SELECTOR, selector)

    def sees(self, text, where="#view"):
        try:
            self.until(lambda: text in self.find(where).text and self.find("#view").get_attribute("aria-busy") == "false")
        finally:
            self.assertIn(text, self.find(where).text)

    def is_shown(self, node):
        # Selenium's own test does not know that a closed <details> hides what it holds.
        return self.browser.execute_script("return arguments[0].checkVisibility()", node)

    def controls(self, text, within=None):
        path = f'.//*[self::button or self::summary or self::label][normalize-space()="{text}"]'
        return [control for control in (within or self.browser).find_elements(By.XPATH, path) if self.is_shown(control)]

    def pause(self):
        """Waits until a press would be taken as a new one."""
        time.sleep(max(0, self.last_press + DOUBLE_TAP_SECONDS - time.monotonic()))
        self.until(lambda: self.find("#view").get_attribute("aria-busy") != "true")

    def press(self, control):
        is_button = control.tag_name == "button"
        self.pause()
        control.click()
        if is_button:
            self.last_press = time.monotonic()

    def click(self, text, within=None):
        self.press(self.until(lambda: self.controls(text, within))[0])

    def keys(self, *keys):
        webdriver.ActionChains(self.browser).send_keys(*keys).perform()

    def focused(self):
        return self.browser.switch_to.active_element

    def ask(self, query):
        if not self.is_shown(self.find("#typed")):
            self.click("For authors: ask in your own sentence")
        self.find("#typed").send_keys(query, Keys.ENTER)

    def type(self, text):
        box = self.find("#view input[type=text]")
        box.clear()
        box.send_keys(text, Keys.ENTER)

    def advance(self, action):
        """Does something that leads to another screen, and waits for that screen."""
        before = self.find("#heading")
        action()
        self.until(lambda: self.find("#heading") != before)

    def answer(self, reply):
        """Answers by a button, an option or the box, whichever fits."""
        controls = self.controls(reply)
        if not controls:
            self.advance(lambda: self.type(reply))
        elif controls[0].tag_name == "button":
            self.advance(lambda: self.press(controls[0]))
        else:
            self.press(controls[0])
            self.advance(lambda: self.click("Continue"))

    def screen(self):
        return self.find("body").get_attribute("data-screen")

    def fill(self, question, reply):
        """Answers one of the questions of a section."""
        if self.controls(reply, question):
            self.click(reply, question)
        else:
            question.find_element(By.CSS_SELECTOR, "input[type=text]").send_keys(reply)

    def carry_on(self, replies, at_each=lambda: None, until=None):
        """Answers each question by the start of its prompt, to the result or to a heading."""

        def reply_to(prompt):
            fitting = [reply for start, reply in replies.items() if prompt.startswith(start)]
            self.assertTrue(fitting, f"there is no reply to: {prompt}")
            return fitting[0]

        while self.screen() == "question" and (heading := self.find("#heading").text) != until:
            at_each()
            if questions := self.find_all(".question"):
                for question in questions:
                    self.fill(question, reply_to(question.find_element(By.TAG_NAME, "legend").text))
                self.advance(lambda: self.click("Continue"))
            else:
                self.answer(reply_to(heading))

    def interview(self, goal, replies, at_each=lambda: None, until=None):
        self.advance(lambda: self.click(goal))
        self.carry_on(replies, at_each, until)

    def refuse_the_high_earner(self, at_each=lambda: None):
        self.serve("kb/housing.bac")
        self.interview("Can I get the allowance?", HIGH_EARNER, at_each)
