"""Quotas, the limits of piles and dumps, costs and the least parcel, as people type them."""

from dataclasses import replace

import pytest

from hybrid.errors import InputError
from hybrid.mine.files import convert_mine, read_mine, write_mine
from hybrid.mine.model import Destination, Excavator, Fleet, Quota
from hybrid.mine.warnings import mine_warnings
from hybrid.plan.advance import advance, advance_mine, summary
from tests.hybrid.mine.forms import (
    SMALL,
    assert_converts,
    assert_one_fault,
    assert_one_warning,
    read_quietly,
    save_folder,
    small_tables,
)
from tests.hybrid.mine.test_later_columns import with_column
from tests.terraces import schedule_for, terraces

HEAD = "pit,kind,destination,tonnes,by_shift"
PITS = {
    "materials": "front,pit,material,kind,tonnes,Fe / F1,North,rich,ore,9000,63"
    " / W1,South,rock,waste,20000, / pad,,blend,ore,500,60",
    "destinations": SMALL["destinations"] + " / pad,stockpile,",
    "cycles": SMALL["cycles"] + " / F1,pad,T90,12 / pad,mill,T90,8",
}
QUOTAS = (Quota("South", "waste", "", 45000, 20), Quota("", "rehandle", "mill", 400, 4))


@pytest.fixture
def folder(tmp_path_factory):
    return lambda **changes: save_folder(tmp_path_factory.mktemp("m"), small_tables(**changes))


def limits(mill=",", dump=",", pad=","):
    rows = f"mill,plant,800,{mill} / dump,dump,,{dump} / pad,stockpile,,{pad}"
    return {"destinations": f"destination,kind,rate_tph,min_t,capacity_t / {rows}"}


def costs(heading, *cells):
    return with_column("excavators", heading, *cells[:2]) | with_column(
        "trucks", heading, *cells[2:]
    )


def test_all_of_it_is_read_and_written_again(small, tmp_path):
    path = small(
        **PITS | limits(dump=",90000", pad="100,2000"),
        **costs("cost_per_h,fuel_lph", "300,90", "0,80", "120.5,60", "130,0"),
        settings=SMALL["settings"] + " / least_parcel_t,270",
        quotas=f"{HEAD} / South,waste,,45000,20 / ,rehandle,mill,400,4",
    )
    mine = read_quietly(path)
    assert (mine.quotas, mine.least_parcel_t) == (QUOTAS, 270)
    assert [(d.min_t, d.capacity_t) for d in mine.destinations[1:]] == [(None, 9e4), (100, 2000)]
    assert [(e.cost_per_h, e.fuel_lph) for e in mine.excavators] == [(300, 90), (0, 80)]
    assert [(f.cost_per_h, f.fuel_lph) for f in mine.trucks] == [(120.5, 60), (130, 0)]
    assert_converts(path, tmp_path)


@pytest.mark.parametrize(
    "table",
    [
        {"quotas": f'{HEAD} / south,Waste,all,"45,000",20 / any,Reclaim,MILL,400 t,4'},
        {
            "Quota": "Stage,Material,To,Target (t),Due shift"
            " / South,waste,-,45 000,20 / All,rehandle,mill,400,4"
        },
        {
            "Metas de produção": "Cava,Tipo,Destino,Toneladas,Até o turno"
            " / South,estéril,,45000,20 / ,retomada,mill,400,4"
        },
    ],
)
def test_quotas_in_other_words(folder, table):
    assert read_mine(folder(**PITS, **table)).quotas == QUOTAS


@pytest.mark.parametrize(
    "cell",
    ["$1250.50", '"R$ 1.250,50"', '"1 250,50 €"', '"USD 1,250.50"', "A$1250.5/h", "1250.5 $/hr"],
)
def test_a_cost_may_have_a_currency(folder, cell):
    mine = read_quietly(folder(**costs("cost_per_h", cell, "0", "0", "0")))
    assert mine.excavators[0].cost_per_h == 1250.5


@pytest.mark.parametrize("heading", ["Cost ($/h)", "CostPerHour", "cost USD/hr", "Custo (R$/h)"])
def test_a_cost_under_another_heading_counts_and_says_so(folder, heading):
    tables = costs("cost_per_h", "0", "0", "0", "0") | with_column("trucks", heading, "120", "130")
    mine = assert_one_warning(folder(**tables), "cell D1", "is read as 'cost_per_h'")
    assert mine.trucks[0].cost_per_h == 120


@pytest.mark.parametrize(
    ("change", "parts"),
    [
        ({"quotas": f"{HEAD} / Suoth,waste,,9,2"}, ("cell A2", "did you mean 'South'")),
        ({"quotas": f"{HEAD} / ,muck,,9,2"}, ("cell B2", "'rehandle'")),
        ({"quotas": f"{HEAD} / ,,mil,9,2"}, ("cell C2", "did you mean 'mill'")),
        ({"quotas": f"{HEAD} / ,,mill,,2"}, ("cell D2", "got nothing")),
        ({"quotas": f"{HEAD} / ,,mill,9 kt,2"}, ("cell D2", "is not in t")),
        ({"quotas": f"{HEAD} / ,,mill,9,"}, ("cell E2", "got nothing")),
        ({"quotas": f"{HEAD} / ,,mill,9,0"}, ("cell E2",)),
        ({"quotas": f"{HEAD} / ,,mill,9,1.5"}, ("cell E2",)),
        ({"quotas": "kind,tonnes (kt),by_shift / ore,9,2"}, ("cell B1",)),
        (
            {
                "quotas": f"{HEAD} / ,,mill,9,2027-01-03",
                "settings": SMALL["settings"] + " / start,2027-01-04 06:00",
            },
            ("cell E2", "is before the start"),
        ),
        (limits(pad="-5,"), ("cell D4", "cannot be negative")),
    ],
)
def test_a_fault_names_its_cell(folder, change, parts):
    assert_one_fault(folder(**PITS | change), *parts)


def parcel(tonnes):
    return {"settings": f"{SMALL['settings']} / least_parcel_t,{tonnes}"}


@pytest.mark.parametrize(
    ("change", "parts"),
    [
        ({"quotas": f"{HEAD} / ,waste,mill,9,2"}, ("cell C2", "cannot be met")),
        ({"quotas": f"{HEAD} / North,rehandle,,9,2"}, ("cell B2", "cannot be met")),
        ({"quotas": f"{HEAD} / ,ore,,900,28 / ,ore,,900,14"}, ("cell D2", "write the sum")),
        ({"quotas": "what,tonnes,by_shift / waste,9,2"}, ("cell A1", "head it 'kind'")),
        ({"quotas": "where,tonnes,by_shift / mill,9,2"}, ("cell A1", "under 'destination'")),
        (limits(dump="5,"), ("cell D3", "no stockpile")),
        (limits(mill=",5000"), ("cell E2", "is a plant")),
        (limits(dump=",0"), ("cell E3", "no room")),
        (limits(pad="900,800"), ("cell D4", "900 is above capacity_t")),
        (limits(pad=",499"), ("cell E4", "already holds 500 t")),
        (parcel(3), ("cell B5", "no effect")),
        (parcel(6529), ("cell B5", "more than mill can take")),
        (parcel(6000) | {"excavators": "excavator,rate_tph / E1,700"}, ("than E1 can dig",)),
        (costs("cost_per_h", "9", "9", "9", ""), ("cell D3", "is blank for CAT 777")),
        (with_column("trucks", "fuel_lph", "9", "9"), ("excavators.csv", "E1 and E2")),
        (costs("cost_per_h", "$9", "9", "9", "€9"), ("cell D3", "no currency is converted")),
    ],
)
def test_a_warning_names_its_cell_once(folder, change, parts):
    mine = assert_one_warning(folder(**PITS | change), *parts)
    assert sum(parts[-1] in line for line in mine_warnings(mine)) == 1


def test_a_mine_from_python_is_warned_of_too():
    mine = terraces(trucks=[Fleet("big", 100, 5, cost_per_h=9)], excavators=[Excavator("E1", 600)])
    assert mine_warnings(mine)[0].startswith("excavators[0] ('E1'), cost_per_h: is blank for E1")


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (with_column("destinations", "capacity_t", "n/a", "see survey"), "in cell D3"),
        (with_column("destinations", "min_t", "200", "tbc"), "in cell D3"),
        (with_column("destinations", "Capacity (t)", "", "50 kt"), "is taken for notes"),
        (with_column("trucks", "cost_per_h", "hired", "owned"), "in cell D2"),
        (with_column("trucks", "fuel_lph", "60-70", "80"), "in cell D2"),
        (with_column("trucks", "cost ($/t)", "1.5", "2"), "notes"),
        ({"quotas": "month,tonnes / May,90000"}, "not read as the quotas"),
        ({"quotas": "crew,shift,tonnes / A,day,9000"}, "not read as the quotas"),
        ({"quotas": "pit,tonnes,due / stage 9,9000,2027-01-31"}, "not read as the quotas"),
        ({"quotas": "ask,Maria / about,these"}, "it is not read"),
    ],
)
def test_notes_under_these_names_still_open(folder, clean, tmp_path, change, cause):
    path = folder(**change)
    assert assert_one_warning(path, cause) == clean
    convert_mine(path, tmp_path / "copy")
    assert read_mine(tmp_path / "copy") == clean
    if "quotas" in change:
        notes = (path / "quotas.csv").read_bytes()
        write_mine(clean, path, overwrite=True)
        assert (path / "quotas.csv").read_bytes() == notes


@pytest.mark.parametrize("cell", ["#DIV/0!", "tbc"])
@pytest.mark.parametrize(
    "recent",
    [
        {"quotas": f"{HEAD} / ,,mill,5000,4"},
        {"settings": f"{SMALL['settings']} / start,2027-01-04 06:00"},
    ],
)
def test_a_slip_drops_no_cost_or_limit_from_a_mine_that_cannot_be_older(folder, recent, cell):
    assert_one_fault(folder(**recent, **costs("cost_per_h", "9", "9", "9", cell)), "cell D3")
    assert_one_fault(folder(**recent, **with_column("destinations", "capacity_t", "", cell)), "D3")
    path = folder(**recent, **with_column("trucks", "Cost ($/h)", "9", cell))
    with pytest.raises(InputError, match="cell D3"):
        read_mine(path)


def owing():
    places = [
        Destination("mill", "plant", 500),
        Destination("tip", "dump", capacity_t=1000),
        Destination("rom", "stockpile", capacity_t=900),
    ]
    quotas = [Quota(kind="waste", tonnes=650, by_shift=2), Quota("", "", "mill", 5000, 5)]
    return terraces(destinations=places, quotas=[*quotas, Quota(kind="ore", tonnes=9, by_shift=4)])


def test_advance_takes_off_what_was_hauled_and_warns_of_a_quota_that_ends_short():
    result = advance_mine(owing(), schedule_for(terraces()), None)
    assert result.mine.quotas == (Quota("", "", "mill", 2400, 2), Quota("", "ore", "", 0, 1))
    assert [place.capacity_t for place in result.mine.destinations] == [None, 400, 900]
    (warning,) = result.mine.warnings
    assert warning.startswith("shift 2: the quota of waste ends 50 t short")
    lines = {"tip has room for 400 t more.", "Still due: 2,400 t of hauls to mill in 2 shifts."}
    assert lines <= set(summary(owing(), result))


def test_advance_warns_of_limits_that_were_overstepped():
    mill, tip, rom = owing().destinations
    mine = terraces(destinations=[mill, replace(tip, capacity_t=500), replace(rom, min_t=300)])
    after = advance(mine, schedule_for(terraces()))
    assert after.destinations[1].capacity_t == 0
    assert after.warnings == (
        "shift 1: tip got 600 t, but its capacity_t left 500 t",
        "shift 3: rom gave 600 t, but held 500 t above its min_t",
    )


def test_a_date_stays_until_it_has_passed():
    quotas = [Quota(tonnes=9000, by_shift=f"2027-01-0{day}") for day in (4, 5)]
    mine = terraces(start="2027-01-04 20:00", quotas=quotas)
    assert advance(mine, schedule_for(terraces())).quotas == (replace(mine.quotas[1], tonnes=5200),)


@pytest.mark.parametrize("out", ["next", pytest.param("next.xlsx", marks=pytest.mark.slow)])
def test_notes_stay_with_their_quotas(tmp_path, out):
    write_mine(owing(), tmp_path / "mine")
    table = tmp_path / "mine" / "quotas.csv"
    rows = zip(table.read_text("utf-8-sig").splitlines(), ("note", "a", "b", "c"), strict=True)
    table.write_text("\n".join(map(",".join, rows)))
    after = advance(tmp_path / "mine", schedule_for(terraces()), out=tmp_path / out)
    assert convert_mine(tmp_path / out, tmp_path / "copy") == after
    written = (tmp_path / "copy" / "quotas.csv").read_text("utf-8-sig").splitlines()
    assert written[1:] == [",,mill,2400,2,b", ",ore,,0,1,c"]
