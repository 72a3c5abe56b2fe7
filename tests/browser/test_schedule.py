"""Needs playwright and Chromium, so the default test run leaves it out."""

import shutil

from playwright.sync_api import sync_playwright

from hybrid import write_reports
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
        assert 1 <= page.pdf(format="A4").count(b"/Type /Page\n") <= 4
        assert (requests, complaints) == ([url], [])
        browser.close()
