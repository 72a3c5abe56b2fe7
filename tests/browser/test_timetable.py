"""Needs playwright and Chromium, so the default test run leaves it out."""

import shutil

from playwright.sync_api import sync_playwright

from hybrid import example_mine, solve, write_reports
from tests.browser.test_report import CUT_OFF


def test_the_charts_have_every_load_and_nothing_is_cut_off(tmp_path):
    plan = solve(example_mine(), whole_trucks=True, iterations=300, method="heuristic")
    write_reports(plan, tmp_path)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1000, "height": 800})
        page.goto((tmp_path / "report.html").as_uri())
        assert page.locator(".gantt rect.loading").count() == len(plan.timetable) > 100
        assert page.evaluate(CUT_OFF) == []
        browser.close()
