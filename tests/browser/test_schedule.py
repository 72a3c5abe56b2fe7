"""Needs playwright and Chromium, so the default test run leaves it out."""

import shutil
from itertools import pairwise

from playwright.sync_api import sync_playwright

from hybrid import write_reports
from tests.benches import box, strips
from tests.browser.test_report import CUT_OFF
from tests.terraces import SHIFTS, schedule_for, terraces


def test_a_schedules_report_shows_offline_and_prints(tmp_path):
    write_reports(schedule_for(terraces(), [*SHIFTS, *[{}] * 25]), tmp_path)
    url = (tmp_path / "report.html").as_uri()
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_context(offline=True, viewport={"width": 1000, "height": 800}).new_page()
        requests, complaints = [], []
        page.on("request", lambda request: requests.append(request.url))
        page.on("console", lambda message: complaints.append(message.text))
        page.goto(url)
        assert page.locator("svg").count() == 9
        assert page.evaluate(CUT_OFF) == []
        assert len({card.bounding_box()["y"] for card in page.locator(".card").all()}) == 1
        assert 1 <= page.pdf(format="A4").count(b"/Type /Page\n") <= 5
        assert (requests, complaints) == ([url], [])
        browser.close()


OVERLAPS = """() => [...document.querySelectorAll('.benches svg')].flatMap(plan => {
    const boxes = [...plan.querySelectorAll('g, text.name')].map(e => e.getBoundingClientRect());
    return boxes.filter((a, at) => boxes.slice(at + 1).some(b =>
        a.left + 1 < b.right && b.left + 1 < a.right &&
        a.top + 1 < b.bottom && b.top + 1 < a.bottom));
}).length"""
GREYS = """() => [...document.querySelectorAll('.legend .framed')].map(key => {
    const [red, green, blue] = getComputedStyle(key).backgroundColor.match(/\\d+/g);
    return 0.3 * red + 0.59 * green + 0.11 * blue;
})"""


def test_bench_plans_can_be_read_on_a_screen_and_in_grey(tmp_path):
    mine = box(90, 30, crew=6, degrees=25, origin=-612_000 + 7_480_000j)
    write_reports(strips(mine, [(0, 0), (8, 1), (16, 2), (24, 3), (70, 20), (80, 20)]), tmp_path)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_context(offline=True, viewport={"width": 1000, "height": 800}).new_page()
        page.goto((tmp_path / "report.html").as_uri())
        assert page.locator(".benches svg").count() == 3
        assert page.locator(".benches .gone").count() == 6 * 42
        assert (page.evaluate(CUT_OFF), page.evaluate(OVERLAPS)) == ([], 0)
        greys = page.evaluate(GREYS)
        assert len(greys) == 6 and all(paler - darker > 15 for paler, darker in pairwise(greys))
        assert page.pdf(format="A4").count(b"/Type /Page\n") <= 7
        browser.close()
