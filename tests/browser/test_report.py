"""Needs playwright and Chromium, so the default test run leaves it out."""

import shutil
import subprocess

import pytest
from playwright.sync_api import sync_playwright

from hybrid import solve, write_reports
from hybrid.io.folder import write_folder
from hybrid.mine.example import example_mine
from hybrid.plan.model import labelled
from hybrid.report.files import grid_output
from tests.quarry import no_plan, renamed_plan

HOSTILE = "<script>alert(1)</script>"
LABEL = 'R&D &P "night" </style>'

CUT_OFF = """() => [...document.querySelectorAll('svg, svg text, table')].filter(element => {
    const box = element.getBoundingClientRect();
    return !box.width || !box.height || box.left < 0 || box.right > window.innerWidth;
}).map(element => element.textContent)"""


def test_reports_show_offline_and_print(tmp_path):
    mine = example_mine()
    plans = [solve(mine, excavators=count, time_limit=2) for count in (3, 4)]
    write_reports(plans[1], tmp_path / "plan")
    write_folder(
        tmp_path / "grid", grid_output([no_plan(mine, trucks={"T135": 0, "T64": 1}), *plans])
    )
    write_reports(renamed_plan(HOSTILE), tmp_path / "names")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_context(offline=True, viewport={"width": 1000, "height": 800}).new_page()
        requests, complaints = [], []
        page.on("request", lambda request: requests.append(request.url))
        page.on("console", lambda message: complaints.append(message.text))
        urls = [(tmp_path / name / "report.html").as_uri() for name in ("plan", "grid", "names")]
        for url in urls[:2]:
            page.goto(url)
            assert page.locator("svg").count() > 10
            assert page.evaluate(CUT_OFF) == []
            assert 1 <= page.pdf(format="A4").count(b"/Type /Page\n") <= 4
        page.goto(urls[2])
        assert page.locator("h1").inner_text() == f"Shift plan for {HOSTILE}"
        assert page.locator("script").count() == 0
        assert (requests, complaints) == (urls, [])
        browser.close()


def printed_pages(pdf):
    if not shutil.which("pdftotext"):
        pytest.skip("pdftotext is not installed")
    text = subprocess.run(["pdftotext", pdf, "-"], capture_output=True, check=True).stdout
    return [" ".join(page.split()) for page in text.decode().split("\f")[:-1]]


def test_every_printed_page_has_the_mine_the_label_and_the_time(tmp_path):
    plan = solve(example_mine(), whole_trucks=True, iterations=50, method="heuristic")
    write_reports(labelled(plan, LABEL), tmp_path)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page()
        page.goto((tmp_path / "report.html").as_uri())
        page.pdf(path=tmp_path / "report.pdf", format="Letter")
        browser.close()
    pages = printed_pages(tmp_path / "report.pdf")
    assert len(pages) > 2
    assert all(f"synthetic example: {LABEL}" in page and "Made " in page for page in pages)


@pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice is not installed")
def test_a_workbook_prints_each_sheet_on_one_page_under_its_label(tmp_path):
    write_reports(solve(example_mine(), iterations=50, method="heuristic", label=LABEL), tmp_path)
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", "pdf", "plan.xlsx"]
    subprocess.run(command, cwd=tmp_path, capture_output=True, check=True)
    pages = printed_pages(tmp_path / "plan.pdf")
    assert len(pages) == 9 and "Trucks to send" in pages[0] and "summary, page 2" in pages[1]
    assert all(f"synthetic example: {LABEL}" in page and "Made " in page for page in pages)
