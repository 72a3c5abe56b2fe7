"""The trade's own words give the clean mine, and no word is taken on trust."""

from collections import Counter

import pytest

from hybrid.mine.files import convert_mine, read_mine, write_mine
from hybrid.mine.schema import SETTINGS, TABLES
from hybrid.mine.tables import vocabulary
from hybrid.mine.tables.lookup import kind_named, layout_of, setting_named, split_words, table_named
from tests.hybrid.mine.forms import (
    SMALL,
    assert_converts,
    assert_one_fault,
    assert_one_warning,
    faults_of,
    read_quietly,
    save_folder,
    small_tables,
)
from tests.processes import ROOT

ROWS = {table: text.partition(" / ")[2] for table, text in SMALL.items()}
LANGUAGES = {
    "English": {
        "1. Parameters": "Parameter,Value / Shift length (hours),8 / Strip ratio,0.5"
        " / Feed tolerance (%),2",
        "Shovels": f"Name,Dig rate (tph) / {ROWS['excavators']}",
        "Fleet": f"Fleet,Capacity (t),Trucks / {ROWS['trucks']}",
        "Destination": "Name,Type,Capacity (t/hr) / mill,Crusher,800 / dump,Waste dump,",
        "Faces": "Face,Material,Type,Tonnage,Fe / F1,rich,ROM,9000,63 / W1,rock,Overburden,20000,",
        "Specs": f"Crusher,Element,Aim / {ROWS['targets']}",
        "Cycle times": f"From,To,Truck type,Cycle time (min) / {ROWS['cycles']}",
    },
    "Portuguese": {
        "Parâmetros": "Parâmetro,Valor / Duração do turno (h),8 / REM,0.5"
        " / Tolerancia de alimentacao,2",
        "Escavadeiras": f"Equipamento,Produtividade (t/h) / {ROWS['excavators']}",
        "caminhoes": f"Caminhões,Carga útil,Qtd. / {ROWS['trucks']}",
        "Destinos": "Destino,Tipo,Taxa / mill,Britador,800 / dump,Pilha de estéril,",
        "Frentes": "Frente,Litologia,Tipo,Massa (t),Fe / F1,rich,Minério,9000,63"
        " / W1,rock,ESTERIL,20000,",
        "Metas": f"Usina,Qualidade,Meta (%) / {ROWS['targets']}",
        "tempos_de_ciclo": f"Origem,Destino,Frota,Tempo de ciclo / {ROWS['cycles']}",
    },
    "Spanish": {
        "Ajustes": "Ajuste,Valor / Horas por turno,8 / Razón lastre/mineral,0.5"
        " / Tolerancia de alimentación,2",
        "Palas": f"Pala,Rendimiento (ton/h) / {ROWS['excavators']}",
        "Camiones": f"Modelo,Capacidad,Nº / {ROWS['trucks']}",
        "Destinos": "Nombre,Clase,Tasa / mill,Chancador,800 / dump,Botadero,",
        "Materiales": "Frente,Material,Tipo,Tonelaje,Fe / F1,rich,Mineral,9000,63"
        " / W1,rock,Lastre,20000,",
        "Objetivos": f"Planta,Ley,Objetivo / {ROWS['targets']}",
        "Ciclos": f"Origen,Destino,Camión,Tiempo (minutos) / {ROWS['cycles']}",
    },
}


@pytest.mark.mostly_slow
@pytest.mark.parametrize("language", LANGUAGES)
def test_a_whole_mine_in_its_own_words(small, clean, tmp_path, language):
    path = small(**dict.fromkeys(SMALL) | LANGUAGES[language])
    assert read_quietly(path) == clean
    assert_converts(path, tmp_path)


def test_each_word_is_known_for_what_it_is_listed():
    for table, words in vocabulary.TABLES.items():
        assert {table_named(word) for word in split_words(words)} == {table}
    for name, words in vocabulary.SETTINGS.items():
        assert {setting_named(word).name for word in split_words(words)} == {name}
    columns = [*SETTINGS, *(column for table in TABLES.values() for column in table.columns)]
    for column in (column for column in columns if column.words and column.name != "setting"):
        for kind in column.words:
            assert {kind_named(w, column.words) for w in split_words(vocabulary.KINDS[kind])} == {
                kind
            }


def test_no_word_heads_two_columns_of_a_table_but_those_that_their_company_settles():
    shared = set()
    for table in TABLES:
        for word in {word for words in vocabulary.COLUMNS.values() for word in split_words(words)}:
            if len(meant := layout_of(table).meanings(word)) > 1:
                shared.add((table, *(column.name for column in meant)))
    assert shared == {("trucks", "truck", "count"), ("materials", "material", "kind")}


def test_the_manual_lists_the_vocabulary():
    lines = (ROOT / "docs" / "words.md").read_text("utf-8").splitlines()
    rows = [line[1:-1].split("|") for line in lines if line.startswith("| `")]
    documented = Counter((name.strip(" `"), *map(str.strip, words)) for name, *words in rows)
    groups = [value for value in vars(vocabulary).values() if isinstance(value, dict)]
    entries = [item for group in groups if "__name__" not in group for item in group.items()]
    entries = [(name, words) for name, words in entries if isinstance(words, tuple)]
    entries += [("unit", vocabulary.UNIT_COLUMN), ("to", vocabulary.DIRECTIONS)]
    entries += [("all", vocabulary.ALL)]
    assert documented == Counter((name, *words) for name, words in entries)
    assert vocabulary.LINKS in " ".join(lines)


@pytest.mark.parametrize(
    ("table", "header", "cause"),
    [
        ("cycles", "front,destination,truck,Cycle time (s)", "is in s, and it must be in min"),
        ("cycles", "front,destination,truck,cycle_time_h", "'minutes' is missing"),
        ("excavators", "excavator,Produção (t/dia)", "'rate_tph' is missing"),
        ("excavators", "excavator,Capacity", "'rate_tph' is missing"),
        ("trucks", "truck,Capacity (m³),count", "is in m³, and it must be in t"),
    ],
)
def test_a_word_with_another_unit_is_no_column(small, table, header, cause):
    assert_one_fault(small(**{table: f"{header} / {ROWS[table]}"}), cause)


def test_two_words_for_one_column_are_refused(small):
    path = small(excavators="excavator,Dig rate,Productivity / E1,1800,1500")
    assert_one_fault(path, "cell C1", "could be 'rate_tph'", "'Dig rate'")


def test_own_names_come_before_other_words(small, clean):
    path = small(
        excavators="Shovel,Dig rate,excavator,rate_tph / P&H,9,E1,1800 / Cat,9,E2,1500",
        fleet="fleet,payload,count / T1,1,1",
    )
    table, column = (mine := read_mine(path)).warnings
    assert mine == clean and "is not read, as the trucks table is" in table and "Dig rate" in column


def test_two_files_in_other_words_need_only_one_to_be_the_table(small, clean):
    path = small(materials=None, frentes=SMALL["materials"], blocks="a,b,c / 1,2,3")
    assert read_quietly(path) == clean
    path = small(materials=None, frentes=SMALL["materials"], blocks=SMALL["materials"])
    assert_one_fault(path, "are both the materials table")


def test_a_table_in_other_words_is_replaced_not_doubled(tmp_path, clean):
    save_folder(tmp_path, small_tables(trucks=None, frota="frota,carga,qtd / T1,1,1"))
    write_mine(clean, tmp_path, overwrite=True)
    assert read_mine(tmp_path) == clean and not (tmp_path / "trucks.csv").exists()


@pytest.mark.parametrize("heading", ["fleets", "Truck types", "Caminhões", "flota"])
def test_the_fleets_of_an_excavator_under_another_word(small, heading):
    rows = f"excavator,rate_tph,{heading} / E1,1800,t90 / E2,1500,"
    assert [e.trucks for e in read_quietly(small(excavators=rows)).excavators] == [("T90",), ()]
    assert_one_fault(small(excavators=f"{rows}T9O"), "cell C3", "did you mean 'T90'")


def test_notes_under_such_a_word_stay_notes(small, clean, tmp_path):
    path = small(excavators="excavator,rate_tph,fleet / E1,1800,contractor / E2,1500,own")
    assert assert_one_warning(path, "cell C1", "'contractor' is no truck") == clean
    convert_mine(path, tmp_path / "copy")
    assert read_quietly(tmp_path / "copy") == clean
    assert "contractor" in (tmp_path / "copy" / "excavators.csv").read_text()


@pytest.mark.parametrize(
    ("heading", "cell", "cause"),
    [
        ("Lkw", "T90|cat 777", "names of trucks"),
        ("", "T90", "names of trucks"),
        ("Grube", "North", "names of pits"),
        ("Stoß", "W1", "names of fronts"),
        ("T90", "x", "headed by the name of a truck"),
        ("trucks,fleets", ",T90", "the column that counts is 'trucks'"),
    ],
)
def test_an_unknown_column_of_names_is_warned_of(small, heading, cell, cause):
    materials = SMALL["materials"].replace("Fe", "Fe,pit").replace("63", "63,north")
    path = small(excavators=f"excavator,rate_tph,{heading} / E1,1800,{cell}", materials=materials)
    assert_one_warning(path, "excavators", cause)


def test_an_unknown_column_of_fronts_among_the_qualities(small):
    materials = SMALL["materials"].replace("Fe", "Fe,Unter").replace("63", "63,W1")
    assert_one_warning(small(materials=materials), "cell F1", "'dig_after'")


def test_numbered_fronts_are_not_taken_for_grades_in_silence(small):
    materials = "front,material,kind,tonnes,Fe,P,Unter / 1,a,ore,9,63,1,2 / 2,b,waste,9"
    cycles = SMALL["cycles"].replace("F1", "1").replace("W1", "2")
    assert_one_warning(small(materials=materials, cycles=cycles), "cell G1", "'dig_after'")


def test_trucks_available_are_no_percentage(small, clean):
    trucks = "truck,payload_t,count,Available / T90,90,8,6 / CAT 777,100,4,3"
    assert assert_one_warning(small(trucks=trucks), "is it availability_pct") == clean


def test_an_unknown_kind_is_refused(small):
    (fault,) = faults_of(small(destinations=SMALL["destinations"].replace("p,dump", "p,pilha")))
    assert "cell B3" in fault and "unknown kind 'pilha'" in fault
