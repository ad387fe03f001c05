#!/usr/bin/env python3
"""The size of a published site, and the time from opening it to its first question. Run `cargo engine` first."""

import gzip
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

from selenium import webdriver
from selenium.webdriver.chrome.service import Service
from workloads import CONSULT, HERE

RUNS = 7
# It presses the first goal as soon as that is there. The page's clock starts when it is opened.
FIRST_QUESTION = """const done = arguments[0];
let isPressed = false;
const watch = setInterval(() => {
  const goal = document.querySelector("button.goal");
  if (goal && !isPressed) {
    isPressed = true;
    goal.click();
  }
  if (document.querySelector("#view").textContent.includes("Question 1")) {
    clearInterval(watch);
    done(performance.now());
  }
}, 5);"""


def first_question(address: str) -> float:
    """In milliseconds, in a new browser with nothing cached."""
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium") or ""
    for flag in ["headless", "disable-gpu", "disable-background-networking", "disable-component-update"] + ["no-sandbox"] * (os.geteuid() == 0):
        options.add_argument(f"--{flag}")
    with webdriver.Chrome(service=Service(shutil.which("chromedriver")), options=options) as browser:
        browser.get(address)
        return float(browser.execute_async_script(FIRST_QUESTION))


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        site = Path(scratch) / "site"
        subprocess.run([CONSULT, HERE.parent / "kb" / "housing.bac", "--publish", site], check=True, capture_output=True)
        engine = next(site.rglob("*.wasm")).read_bytes()
        whole = sum(len(gzip.compress(file.read_bytes())) for file in site.rglob("*") if file.is_file())
        print(f"Engine: {len(engine) / 1e6:.2f} MB, or {len(gzip.compress(engine)) / 1e6:.2f} with gzip. Site: {whole / 1e6:.2f} with gzip.")
        command = [sys.executable, "-u", "-m", "http.server", "--bind", "127.0.0.1", "0"]
        with subprocess.Popen(command, cwd=site, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as host:
            try:
                assert host.stdout
                port = host.stdout.readline().split()[5]
                times = [first_question(f"http://127.0.0.1:{port}/") for _ in range(RUNS)]
            finally:
                host.kill()
        print(f"First question: {statistics.median(times):.0f} ms, from {min(times):.0f} to {max(times):.0f}.")


if __name__ == "__main__":
    main()
