"""The system's Chromium, with a page of `femrad view --html` open in it."""

import io
import re
import shutil
from contextlib import contextmanager

import numpy as np
from PIL import Image

SOFTWARE_WEBGL = ("--use-angle=swiftshader", "--enable-unsafe-swiftshader")


@contextmanager
def chromium(flags=SOFTWARE_WEBGL):
    from playwright.sync_api import sync_playwright

    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"), args=list(flags))
        yield browser
        browser.close()


class Tab:
    """`complaints` has the console's errors, and `requests` all that was asked for but the page itself."""

    def __init__(self, browser, path, width=700, height=400, before=""):
        self.page = page = browser.new_page(viewport={"width": width, "height": height}, offline=True)
        self.complaints, self.requests, address = [], [], path.as_uri()
        page.set_default_timeout(120_000)
        page.on("console", lambda said: said.type == "error" and self.complaints.append(said.text))
        page.on("pageerror", lambda error: self.complaints.append(str(error)))
        page.on("request", lambda asked: asked.url == address or self.requests.append(asked.url))
        page.add_init_script(before)
        page.goto(address)
        page.locator("#message", has_text="Drawing the model").wait_for(state="hidden")
        self.stage = page.locator("main").bounding_box()

    def pixel(self, across, down):
        """The pixel at these shares of the stage's width and height."""
        x, y, width, height = (self.stage[name] for name in ("x", "y", "width", "height"))
        return round(x + across * width), round(y + down * height)

    def read(self, across, down):
        """Point there. Return the value's text, the region's name and the position, or None."""
        self.page.mouse.move(*self.pixel(across, down))
        if not (lines := self.page.locator("#reading:visible > *").all_text_contents()):
            return None
        value, name, where = lines
        return value, name, np.array(re.findall(r"= ([^, ]+)", where), float)

    def drag(self, start, end):
        self.page.mouse.move(*self.pixel(*start))
        self.page.mouse.down()
        self.page.mouse.move(*self.pixel(*end))
        self.page.mouse.up()

    def image(self):
        """The page's pixels by row and column, with the pointer out of the way."""
        self.page.mouse.move(0, 0)
        # plotly eases its camera over a few frames.
        self.page.evaluate(
            "async () => { for (let n = 0; n < 6; n++) await new Promise(requestAnimationFrame) }"
        )
        return np.asarray(Image.open(io.BytesIO(self.page.screenshot())).convert("RGB"), int)
