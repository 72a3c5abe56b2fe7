"""Needs playwright and Chromium, so the default test run leaves it out."""

import shutil

from playwright.sync_api import sync_playwright

from hybrid import check, write_reports
from tests.benches import box, dug
from tests.browser.test_report import CUT_OFF
from tests.hybrid.plan.test_compliance import START, loads


def test_the_page_shows_offline_and_prints(tmp_path):
    mine = box(start=START)
    week = dug(mine, [{"E1": ["b0-0-0", "b0-1-0"]}, {"E1": ["b0-2-0"], "E2": ["b5-1-0"]}])
    rows = [*loads("E1", "b0-0-0", "tip", range(0, 80, 20)), *loads("E2", "b4-1-0", "mill", [700])]
    write_reports(check(mine, week, actual=rows), tmp_path)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_context(offline=True, viewport={"width": 1000, "height": 800}).new_page()
        page.goto((tmp_path / "compliance.html").as_uri())
        assert page.locator("rect.in-plan").count() == 4
        assert page.evaluate(CUT_OFF) == []
        assert 1 <= page.pdf(format="A4").count(b"/Type /Page\n") <= 2
        browser.close()
