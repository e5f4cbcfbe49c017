"""The page in a real browser."""

import pytest
from selenium import webdriver
from selenium.webdriver.support import ui as waiting

import pipeline
from pipeline.store.results import Results
from tests.pipeline.report.showcase import AWKWARD


class Page:
    def __init__(self, browser, results):
        self.browser = browser
        browser.get((results.folder / "report" / "index.html").as_uri())

    def shown(self, selector):
        found = self.browser.find_elements("css selector", selector)
        return [element for element in found if element.is_displayed()]

    def click(self, name):
        self.shown(f"button[name={name}]")[0].click()

    def choose(self, menu, text):
        waiting.Select(self.shown(f"select[aria-label={menu}]")[0]).select_by_visible_text(text)

    def picture(self):
        return self.browser.execute_script("return arguments[0].toDataURL()", *self.shown("canvas"))

    def until(self, condition):
        return waiting.WebDriverWait(self.browser, 60, 0.05).until(lambda _: condition())

    def status(self):
        return self.until(lambda: self.shown("output") and self.shown("output")[0].text)


@pytest.fixture
def page(browser, farm):
    yield lambda *overrides: Page(browser, farm(*overrides))
    assert browser.get_log("browser") == []


@pytest.fixture
def ring(page):
    return page("size=[1,2]", "map_links=9")


def test_buttons_and_keys_step_through_the_slots(ring):
    assert ring.status() == "Slot 0 (0 to 2): 3 links, none failing"
    first = ring.picture()
    ring.click("next")
    assert ring.status() == "Slot 1 (0 to 2): 3 links, 1 failing"
    assert [cell.text for cell in ring.shown(".slot-map td")][:3] == [
        *AWKWARD[1:3],
        "fails at 1.50",
    ]
    assert ring.picture() != first
    ring.shown("canvas")[0].send_keys(webdriver.Keys.ARROW_LEFT)
    assert ring.picture() == first
    ring.click("previous")
    assert ring.status().startswith("Slot 2 ")
    ring.shown("input")[0].send_keys(webdriver.Keys.HOME)
    assert ring.status().startswith("Slot 0 ")


def test_the_map_plays_zooms_and_fits_again(ring):
    ring.status()
    whole = ring.picture()
    ring.click("in")
    ring.until(lambda: ring.picture() != whole)
    ring.click("fit")
    assert ring.picture() == whole
    ring.click("play")
    ring.until(lambda: not ring.status().startswith("Slot 0 "))


def test_ids_stay_text(ring):
    ring.status()
    assert set(AWKWARD) <= {cell.text for cell in ring.shown("#points td")}
    assert ring.shown(".lead")[0].text == "Crops <i>by</i> method"
    assert not ring.browser.find_elements("css selector", "b, i, img[src=x]")


def test_a_menu_shows_another_point_with_its_own_map(ring):
    assert ring.shown(".facts dd")[0].text == "13"
    ring.choose("point", "field size = 2 ha")
    assert ring.shown(".facts dd")[0].text == "25"
    assert ring.status().startswith("Slot 0 ")


def test_menus_choose_any_two_algorithms_to_compare(ring):
    def first_difference():
        return ring.shown("#comparisons tbody tr:first-child td")[2].text

    assert first_difference() == "2"
    ring.choose("method", "Slow")
    assert ring.shown("#comparisons .note")[0].text == "Choose two that differ."
    ring.choose("baseline", "Fast")
    assert first_difference() == "−2"


def test_a_map_of_ten_thousand_links_steps_and_keeps_its_table_short(page):
    large = page("size=1", "map_links=10000")
    assert large.status() == "Slot 0 (0 to 2): 3334 links, none failing"
    large.click("next")
    assert large.status() == "Slot 1 (0 to 2): 3333 links, 1 failing"
    assert len(large.browser.find_elements("css selector", ".slot-map tbody tr")) == 500


def test_verdicts_are_on_the_screen_of_a_phone(browser, threads, tmp_path):
    pipeline.run("pcfcfs_drift", load=[1.2, 1.4], output=tmp_path, client=threads)
    phone = {"width": 390, "height": 800, "deviceScaleFactor": 1, "mobile": False}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", phone)
    try:
        verdicts = Page(browser, Results.open(tmp_path)).shown("td .verdict")
        edges = [verdict.rect["x"] + verdict.rect["width"] for verdict in verdicts]
    finally:
        browser.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {})
    assert 0 < max(edges) <= 390
