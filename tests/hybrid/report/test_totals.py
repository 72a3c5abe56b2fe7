import csv
from dataclasses import replace
from datetime import date, datetime

import pytest
from openpyxl import load_workbook

from hybrid import Destination, Excavator, Fleet, Quota, write_reports
from hybrid.plan.shifts import as_own_plan
from hybrid.report.grid import GridReport
from hybrid.report.text import report_of
from tests.hybrid.plan.test_totals import PAID
from tests.quarry import plan_for, quarry
from tests.terraces import SHIFTS, schedule_for, terraces

EASY = {"targets": [], "stripping_ratio": 0}
FEEDING = {"E1": ("top", [("ore", "mill", 1)])}


def flat(text):
    return " ".join(str(text).split())


@pytest.mark.parametrize(
    ("tonnes", "headline"),
    [
        (600, "In every shift, the plants are fed, and every quota is met."),
        (600.01, "The plants are fed, but 1 of 1 quota is missed."),
    ],
)
def test_the_headline_speaks_of_quotas_and_cost(tonnes, headline):
    mine = terraces(quotas=[Quota("", "waste", "", tonnes, 2)], **EASY, **PAID)
    verdict = report_of(schedule_for(mine, SHIFTS[:2], resolution=100)).verdict
    assert verdict.headline == f"{headline} It costs 2,140, or 0.67 for each tonne moved."
    assert verdict.is_good == (tonnes == 600)


def test_a_plan_whose_targets_are_met_still_tells_a_short_quota_and_why():
    fe = replace(quarry().targets[0], target_pct=58)
    quotas = [Quota("south", "waste", "", 4000, 8), Quota("", "", "mill", 900, 1)]
    text = flat(plan_for(quarry(targets=[fe], stripping_ratio=0, quotas=quotas)))
    assert "but 1 of 2 quotas is missed" in text and "every target" not in text
    assert "waste from south by shift 8 is 500 t short: it has 0 t of the 500 t now due" in text
    assert "Short quotas: - The quota for waste from south" in text


def test_a_parked_machine_is_told_at_the_top_with_the_column():
    schedule = schedule_for(terraces(calendar=[]), [SHIFTS[0], FEEDING, FEEDING])
    told = "Parked: E2 for 2 of 3 shifts and big trucks for 78% of the time. "
    told += "To ask for more work, give tonnes in the table quotas."
    assert told in flat(str(schedule).split("\n\n")[1])


def test_a_machine_that_is_down_or_stands_by_at_a_pile_is_not_parked():
    crew = [*terraces().excavators, Excavator("L1", 600, ["pad"])]
    cautions = report_of(schedule_for(terraces(excavators=crew))).cautions
    assert not any("Parked" in caution for caution in cautions)


def test_a_fleet_may_be_parked_and_more_tonnes_are_not_advised_while_a_quota_is_short():
    trucks = [Fleet("big", 100, 5), Fleet("small", 30, 2)]
    mine = terraces(trucks=trucks, quotas=[Quota("", "waste", "", 5000, 1)])
    (caution,) = report_of(schedule_for(mine, SHIFTS[:1])).cautions
    assert caution.startswith("Parked: small trucks. A quota is short even so")


@pytest.mark.parametrize(("min_t", "verb"), [(None, "give"), (100, "raise")])
def test_a_drained_pile_is_told_even_if_it_is_filled_again(min_t, verb):
    *fronts, pile = terraces().materials
    mine = terraces(
        materials=[*fronts, replace(pile, tonnes=700)],
        destinations=[*terraces().destinations[:2], Destination("rom", "stockpile", min_t=min_t)],
    )
    cautions = report_of(
        schedule_for(mine, [SHIFTS[2], {"E1": ("top", [("ore", "rom", 9)])}])
    ).cautions
    advice = f"To keep more, {verb} min_t in the table destinations."
    assert cautions[-1] == f"Drained: rom from 700 t to 100 t by shift 1. {advice}"


def test_the_ore_left_does_not_count_what_a_pile_keeps_as_feed():
    places = [*terraces().destinations[:2], Destination("rom", "stockpile", min_t=400)]
    report = report_of(schedule_for(terraces(destinations=places), SHIFTS[:1]))
    assert "Together, less min_t, that is feed for 5.5 shifts" in report.ore_left


def test_every_output_has_the_same_totals(tmp_path):
    schedule = schedule_for(terraces(quotas=[Quota("", "waste", "", 1000, 3)], **PAID))
    write_reports(schedule, tmp_path)
    write_reports(schedule, tmp_path)  # totals.csv is known as our own
    header, *rows = csv.reader((tmp_path / "totals.csv").read_text("utf-8-sig").splitlines())
    assert header[4:] == ["total", "due", "short", "shift_1", "shift_2", "shift_3"]
    (quota,) = (row for row in rows if row[0] == "quota")
    assert list(map(float, quota[4:])) == [600, 1000, 400, 600, 0, 0]
    sheet = list(load_workbook(tmp_path / "schedule.xlsx")["totals"].values)
    assert [row[4] for row in sheet[1:]] == pytest.approx([float(row[4]) for row in rows])
    page, cost = (tmp_path / "report.html").read_text("utf-8"), f"{schedule.values['cost']:,.0f}"
    for text in page, schedule.details():
        assert "1,546 t of Fe to mill" in flat(text) and "Cost per t" in text and cost in text


def test_the_totals_by_shift_say_when_each_begins():
    schedule = schedule_for(terraces(start=datetime(2027, 1, 4, 6)))
    tables = report_of(schedule).totals_by_shift(100)
    assert {table.rows[1][1] for table in tables} == {"Mon 4 Jan 08:00"}


def test_one_shift_of_a_schedule_is_not_judged_by_the_quotas_of_all():
    schedule = schedule_for(terraces(quotas=[Quota("", "waste", "", 900, 3)], **EASY))
    assert "quota" not in report_of(as_own_plan(schedule, 1, 2)).verdict.headline
    assert "1 of 1 quota is missed" in report_of(schedule).verdict.headline


def test_a_quota_with_a_date_is_called_by_it():
    quotas = [Quota("", "waste", "", 9000, date(2027, 1, 4))]
    schedule = schedule_for(terraces(start=datetime(2027, 1, 4, 6), quotas=quotas))
    assert "The quota for waste by 2027-01-04 is" in flat(schedule)


def test_a_grid_counts_the_quotas_among_what_a_scenario_must_meet():
    plan = plan_for(quarry(targets=[], quotas=[Quota("south", "waste", "", 4000, 8)]))
    assert GridReport([plan]).verdict.headline.endswith("meets every target and quota.")


def test_the_terminal_stays_short_with_many_shifts_and_quotas():
    quotas = [Quota("", "waste", "", 900 + n, n) for n in range(1, 41)]
    text = str(schedule_for(terraces(quotas=quotas, **PAID), [*SHIFTS, *[{}] * 177]))
    assert len(text.splitlines()) < 60 and "Quotas: 0 of 40 met." in text
    assert "Trucks to send" in text
