"""A real server and a real Chromium. Every request that is not to loopback is recorded and aborted."""

import os
import shutil
import socket
import subprocess
import sys
import time
import urllib.request
from contextlib import contextmanager
from urllib.parse import urlsplit

from playwright.sync_api import expect, sync_playwright

from tests.recordings import unavailable

PATIENCE_MS = 120_000
LOOPBACK = ("127.0.0.1", "localhost")
QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost",
]
expect.set_options(timeout=PATIENCE_MS / 2)


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


class Server:
    def __init__(self, study, *options, port=None, command=(sys.executable, "-m", "mptviz")):
        self.study, self.port = study, port or free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.command = [*command, "--study", str(study), "--port", str(self.port), "--no-browser", *options]
        self.log = study.parent / f"server-{self.port}.log"

    def __enter__(self):
        with self.log.open("ab") as log:
            self.process = subprocess.Popen(self.command, stdout=log, stderr=log, cwd=self.study.parent)
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        for _ in range(600):
            assert self.process.poll() is None, self.log.read_text()
            try:
                direct.open(f"{self.url}/_stcore/health", timeout=5).close()
                return self
            except OSError:
                time.sleep(0.2)
        self.__exit__()
        raise TimeoutError(self.log.read_text())

    def __exit__(self, *_):
        self.process.kill()
        self.process.wait()


@contextmanager
def chromium(*flags):
    names = (os.environ.get("MPTVIZ_CHROMIUM", "chromium"), "chromium-browser", "google-chrome")
    path = next(filter(None, map(shutil.which, names)), None)
    if path is None:
        unavailable("Chromium is absent: put it on PATH, or set MPTVIZ_CHROMIUM")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=[*QUIET, *flags])


class Tab:
    """One browser window on the app."""

    def __init__(self, browser, size=(1440, 900), theme="light"):
        self.context = browser.new_context(viewport={"width": size[0], "height": size[1]}, color_scheme=theme)
        self.outside, self.faults = [], []
        self.context.route(self.is_outside, lambda route: (self.outside.append(route.request.url), route.abort()))
        self.page = self.context.new_page()
        self.page.set_default_timeout(PATIENCE_MS)
        self.page.on("pageerror", lambda error: self.faults.append(str(error)))
        self.page.on("websocket", lambda socket: self.is_outside(socket.url) and self.outside.append(socket.url))

    @staticmethod
    def is_outside(url):
        return urlsplit(url).scheme not in ("blob", "data") and urlsplit(url).hostname not in LOOPBACK

    def open(self, url):
        self.page.goto(url)
        self.page.locator("[data-testid=stElementContainer]:visible").first.wait_for()
        self.settle()

    def settle(self):
        """Until nothing has been running or waiting for a moment."""
        self.page.evaluate(
            """async () => {
                const busy = '[data-test-script-state=running], [data-test-script-state=rerunRequested], ' +
                    '[data-testid=stProgress], [data-testid=stSkeleton], .mpt-timeline:not([data-pending="0"]), ' +
                    '.st-key-timeline:not(:has(.mpt-timeline))';
                for (let calm = 0, turns = 0; calm < 5; turns++) {
                    if (turns > 5000) throw new Error("the page never came to rest");
                    await new Promise((resolve) => setTimeout(resolve, 60));
                    calm = document.querySelector(busy) ? 0 : calm + 1;
                }
            }"""
        )

    def click(self, name, role="button"):
        self.page.get_by_role(role, name=name).first.click()
        self.settle()

    def press(self, *keys):
        for key in keys:
            self.page.keyboard.press(key)
        self.settle()

    def type(self, text):
        """Into the field that has, or is about to get, the keyboard."""
        self.page.locator("input:focus").wait_for()
        self.page.keyboard.type(text)
        self.press("Enter")

    def slide(self, key, steps):
        for _ in range(abs(steps)):
            self.page.locator(f".st-key-{key} input").press("ArrowRight" if steps > 0 else "ArrowLeft")
            self.page.wait_for_timeout(400)  # a slider waits for more before it reports
            self.settle()

    def upload(self, label, *files):
        self.page.locator("[data-testid=stFileUploader]", has_text=label).locator("input").set_input_files(files)
        expect(self.page.get_by_role("button", name="Add to the study")).to_be_enabled()
        self.settle()

    def sees(self, text):
        expect(self.page.get_by_text(text).locator("visible=true").first).to_be_visible()

    def download(self, name):
        self.settle()  # a rerun withdraws the file that the button stood for
        with self.page.expect_download() as pending:
            self.page.get_by_test_id("stDownloadButton").get_by_role("button", name=name).first.click()
        return pending.value.path()

    def download_from_menu(self, name):
        self.page.get_by_test_id("stPopover").get_by_role("button", name="Download").first.click()
        path = self.download(name)
        self.page.keyboard.press("Escape")
        return path

    def timeline(self, expression):
        """A value from the timeline component, which is `t`."""
        script = f"(root) => {{ const t = root.parentElement.mptvizTimeline; return {expression}; }}"
        return self.page.locator(".mpt-timeline").evaluate(script)

    def point(self, time_s, lane=None):
        """Where on the screen a time is, in a lane or else on the top graph."""
        box = self.page.locator(".mpt-timeline .area").bounding_box()
        (start, end), names, top = self.timeline("[t.view, t.data.lanes.map((lane) => lane.name), t.data.lanesTop]")
        down = 1 - top + top * (names.index(lane) + 0.5) / len(names) if lane else 0.15
        return box["x"] + box["width"] * (time_s - start) / (end - start), box["y"] + box["height"] * down

    def click_map(self, x, y, worked):
        """deck.gl gives no sign of when its layers can be picked, so click until it has worked."""
        for _ in range(10):
            self.page.mouse.move(x + 1, y)
            self.page.wait_for_timeout(300)
            self.page.mouse.click(x, y, delay=50)
            self.page.wait_for_timeout(1000)
            self.settle()
            if worked():
                return
        raise AssertionError("no click on the map had its effect")

    def drag(self, origin, target):
        self.page.mouse.move(*origin)
        self.page.mouse.down()
        self.page.mouse.move(*target, steps=4)
        self.page.mouse.up()
        self.settle()
