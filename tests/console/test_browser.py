"""An operator's day, in headless Chromium, against a real `thermobench console`."""

import os
import re
import shutil
import sys
from pathlib import Path

import pytest
from selenium import webdriver
from selenium.common.exceptions import StaleElementReferenceException
from selenium.webdriver.common.by import By
from selenium.webdriver.common.keys import Keys
from selenium.webdriver.support.wait import WebDriverWait

from stands import serving
from support import EXAMPLES, running

CHROMIUM, DRIVER = shutil.which("chromium") or shutil.which("chrome"), shutil.which("chromedriver")
pytestmark = pytest.mark.skipif(
    not ((CHROMIUM and DRIVER) or os.environ.get("CI")),
    reason="needs chromium and chromedriver on the PATH",
)
HOSTILE = "<img src=x onerror=alert(1)>"
PASTE = """
const data = new DataTransfer();
data.setData("text", arguments[1]);
arguments[0].dispatchEvent(new ClipboardEvent("paste", { clipboardData: data, cancelable: true }));
"""


class Page:
    def __init__(self, browser, address):
        self.browser, self.address = browser, address

    def until(self, condition):
        stale = [StaleElementReferenceException]
        return WebDriverWait(self.browser, 90, 0.05, stale).until(lambda _: condition())

    def find(self, name):
        return self.until(lambda: self.browser.find_element(By.ID, name))

    def press(self, name):
        self.until(lambda: self.find(name).send_keys(Keys.ENTER) or True)

    def sees(self, text):
        self.until(lambda: text in self.browser.find_element(By.TAG_NAME, "main").text)

    def picture(self, name):
        """For looking at: set THERMOBENCH_SCREENSHOTS to a folder."""
        if folder := os.environ.get("THERMOBENCH_SCREENSHOTS"):
            height = self.browser.execute_script("return document.documentElement.scrollHeight")
            self.browser.set_window_size(1366, height + 150)
            self.browser.save_screenshot(str(Path(folder, f"{name}.png")))
            self.browser.set_window_size(1366, 900)


@pytest.fixture
def page(night, tmp_path):
    night.short().write()
    options = webdriver.ChromeOptions()
    options.binary_location = CHROMIUM
    quiet = ("background-networking", "component-update", "sync", "gpu", "quic")
    for flag in (
        "headless",
        "no-first-run",
        "window-size=1366,900",
        "lang=en",
        *(f"disable-{x}" for x in quiet),
    ):
        options.add_argument(f"--{flag}")
    options.add_argument("--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1")
    if sys.platform != "win32" and os.geteuid() == 0:
        options.add_argument("--no-sandbox")
    options.add_experimental_option(
        "prefs", {"download.default_directory": str(tmp_path / "downloads")}
    )
    options.set_capability("goog:loggingPrefs", {"browser": "SEVERE"})
    with (
        running("console", night.folder, "--port", 0) as console,
        webdriver.Chrome(options, webdriver.ChromeService(DRIVER)) as browser,
    ):
        browser.get(address := re.search(r"http://\S+", console.stdout.readline().decode())[0])
        yield Page(browser, address)
        assert not [entry for entry in browser.get_log("browser") if entry["source"] != "network"]


def test_from_an_empty_form_to_the_protocol(page, tmp_path):
    page.sees("There are no runs yet")
    page.press("new")
    for key, value in (
        ("temperature_c", "21,4"),
        ("humidity_percent", "45"),
        ("pressure_kpa", "99.8"),
    ):
        page.find(f"room.{key}").send_keys(value)
    rows = [
        "0001\tTS-1\tPt100\tA\t-50\t250\t10\t4\twire\t\tpass\t2000",
        f"{HOSTILE}\tTS-2\tPt10O\tB\t-50\t250\t11\t4\twire\t\t\t900",
    ]
    page.browser.execute_script(PASTE, page.find("sensors.0.serial"), "\r\n".join(rows))
    page.until(lambda: page.find("sensors.1.curve").get_attribute("aria-invalid"))
    page.sees("is not a known curve")
    page.picture("problem")
    page.find("sensors.1.curve").send_keys(Keys.END, Keys.BACKSPACE, "0")
    page.sees("It will take about 2 h")
    page.picture("prepare")

    page.find("speed").send_keys(Keys.END)
    page.press("rehearse")
    page.sees(f"Sensor {HOSTILE}: are its body")
    page.picture("prompt")
    page.press("yes")
    page.sees("Point 1: 0 °C")
    page.browser.refresh()
    page.sees("Passing so far")
    page.picture("running")

    page.sees("protocol.pdf")
    assert "Pass: 2" in page.browser.find_element(By.TAG_NAME, "main").text
    page.browser.find_element(By.TAG_NAME, "summary").send_keys(Keys.ENTER)
    page.sees("Reference: scatter of readings")
    page.picture("outcome")
    page.browser.find_element(By.LINK_TEXT, "protocol.pdf").send_keys(Keys.ENTER)
    page.until((protocol := tmp_path / "downloads" / "protocol.pdf").exists)
    assert protocol.read_bytes().startswith(b"%PDF")
    assert not page.browser.find_elements(By.TAG_NAME, "img")

    page.find("language").send_keys(Keys.END)
    page.sees("合格")
    page.picture("outcome-zh")
    page.browser.get(f"{page.address}#prepare")
    page.find("upload").send_keys(str(EXAMPLES / "night" / "sensors.csv"))
    assert page.find("sensors.5.curve").get_attribute("value") == "100П"


def test_a_run_from_the_command_line_is_stopped_and_its_source_parked(page, night):
    night.job |= {"stability_window_min": 5000, "point_timeout_min": 9000}
    night.job["point"][0]["setpoint_c"] = 40
    with serving(night, speed=200) as (world, _):
        bench = night.folder / "served" / "bench.toml"
        with running(
            "run", night.folder / "job.toml", "--bench", bench, "--out", night.folder / "evening"
        ) as run:
            page.find("search").send_keys("0006")
            page.sees("Running")
            page.picture("runs")
            page.press("run-evening")
            page.sees("Point 1: 40 °C")
            page.press("stop")
            page.picture("confirm")
            assert world.sources["bath"].setpoint_c == 40
            page.press("agree")
            page.sees("bath is parked")
            page.picture("stopped")
            assert (world.sources["bath"].setpoint_c, run.wait()) == (25, 3)
    assert page.find("resume").is_enabled()
