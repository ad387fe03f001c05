"""What only a published site does. The other tests run against one too."""

import unittest

from browser import HIGH_EARNER, IS_PUBLISHED, MENU, PageTest


@unittest.skipUnless(IS_PUBLISHED, "WHYSHELL_PUBLISHED is not set")
class Published(PageTest):
    def test_an_interview_goes_on_with_no_host(self):
        host = self.serve("kb/housing.bac")
        host.kill()
        host.wait()
        self.interview("Can I get the allowance?", HIGH_EARNER)
        self.sees("not eligible")

    def test_no_request_follows_loading_even_for_pictures(self):
        self.serve("kb/flags.bac", "facts/flags.facts")
        loaded = self.requests.read_text()
        self.advance(lambda: self.press(self.find("button.goal")))
        while not (shown := [image for image in self.find_all("#view img") if self.is_shown(image)]):
            self.answer((self.find_all("label.option") or self.controls("No"))[0].text)
        self.browser.execute_script("arguments[0].scrollIntoView()", shown[0])
        self.until(lambda: shown[0].get_property("naturalWidth") > 0)
        self.assertEqual(self.requests.read_text(), loaded)

    def test_it_works_in_a_frame_of_another_site(self):
        _, address = self.start_site("kb/housing.bac")
        (self.site / "outer.html").write_text(f'<iframe src="{address}" width="900" height="700"></iframe>')
        self.browser.get(address.replace("127.0.0.1", "localhost") + "outer.html")
        self.browser.switch_to.frame(0)
        self.addCleanup(self.browser.switch_to.default_content)
        self.sees(MENU)
        self.advance(lambda: self.press(self.find("button.goal")))
        self.sees("Question 1")

    def test_a_file_that_fails_to_load_can_be_tried_again(self):
        _, address = self.start_site("kb/housing.bac")
        (self.site / "rules.bin").rename(self.site / "aside")
        self.browser.get(address)
        self.sees("could not be loaded", "#problem")
        (self.site / "aside").rename(self.site / "rules.bin")
        self.click("Try again")
        self.sees(MENU)
