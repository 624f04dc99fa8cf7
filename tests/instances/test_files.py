"""Order books as people save them, and what is said of faulty ones."""

import csv
import io
import re
import shutil
from dataclasses import fields
from datetime import datetime

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fls_opt
from builders import ROOT, TINY, random_instance, seeds
from fls_instances.clock import DAY, HOUR, duration
from fls_instances.files.benchmarks.tours import read_tour_problem
from fls_instances.files.benchmarks.wtsds import read_wtsds
from fls_instances.files.folder import write_instance
from fls_instances.files.tables import sheets
from fls_opt import InputError

PLANT, COILS = ((TINY / name).read_text() for name in ("plant.toml", "coils.csv"))
DATE = r"(\d{4})-(\d\d)-(\d\d)T(\d\d):(\d\d):00"
SEMICOLONS = COILS.replace(",", ";").replace(".", ",")


@pytest.fixture
def read(tmp_path):
    def read(coils=COILS, plant=PLANT, encoding="utf-8"):
        (tmp_path / "plant.toml").write_bytes(plant if isinstance(plant, bytes) else plant.encode())
        (tmp_path / "coils.csv").write_bytes(coils if isinstance(coils, bytes) else coils.encode(encoding))
        return fls_opt.read(tmp_path)

    return read


def assert_same(one, other):
    for name in (field.name for field in fields(one.operations)):
        np.testing.assert_array_equal(getattr(one.operations, name), getattr(other.operations, name), name)


def outcome(function, *arguments):
    """Returns what the function returns, or the InputError that it raises."""
    try:
        return function(*arguments)
    except InputError as error:
        return error


def with_dates(spell):
    """Returns the order book with each of its dates respelled."""
    return re.sub(DATE, lambda match: spell(datetime.fromisoformat(match[0])), COILS)


def due_on(*dates):
    """Returns an order book with one coil for each due date."""
    rows = [f"{coil},CM,A,5,{due}" for coil, due in enumerate(dates)]
    return "\n".join(["coil,process,type,minutes,due", *rows])


VARIANTS = {
    "tabs": COILS.replace(",", "\t"),
    "semicolons and decimal commas": SEMICOLONS,
    "Excel's separator line": "sep=;\n" + SEMICOLONS,
    "grouped thousands": SEMICOLONS.replace("1200", "1.200").replace("1100", "1 100"),
    "full-width letters": COILS.replace("CGL", "\uff23\uff27\uff2c"),
    "CRLF": COILS.replace("\n", "\r\n"),
    "CR": COILS.replace("\n", "\r"),
    "spaces": COILS.replace(",", " , "),
    "case": COILS.replace("coil,process,type", "Coil,PROCESS,Type")
    .replace("width_mm", "Width mm")
    .replace("CM,A", "cm,a")
    .replace("high", "High"),
    "title and empty rows": "Order book, week 9\n\n" + COILS.replace("\n", "\n,,,\n\n"),
    "totals": COILS.replace("\n008,CM", "\n,CM Total,,55\n008,CM") + "Grand total,,,999\n",
    "a ruler": COILS.replace("\n", "\n----,-----,--\n", 1),
    "units": COILS.replace("\n", "\n,,,[min]\n", 1),
    "units in headings": COILS.replace("width_mm", "Width (mm)").replace("temperature_c", "Temperature [\u00b0C]"),
    "units in cells": COILS.replace("1200", "120 cm").replace("A,120", "A,2 h").replace("0.8", "0.8mm"),
    "full-width numbers": COILS.replace("1200", "\uff11\uff12\uff10\uff10").replace("0.8", "\uff10\uff0e\uff18"),
    "hours and minutes": COILS.replace("A,120", "A,2:00"),
    "a clock's seconds": COILS.replace("A,120", "A,02:00:00"),
    **{word: re.sub(r"(?<=,)(?=[,\n])", re.escape(word), COILS) for word in ("NULL", "\\N")},
    "German months": re.sub(DATE, r"\3. Mär \1 \4:\5", COILS),
    "weekdays": with_dates(lambda time: f'"{time:%A, %B %d, %Y %I:%M %p}"'),
    "Japanese dates": re.sub(DATE, r"\1年\2月\3日 \4時\5分", COILS),
    "space in dates": re.sub(DATE, r"\1-\2-\3 \4:\5", COILS),
    "dotted dates": re.sub(DATE, r"\3.\2.\1 \4:\5", COILS),
    "year first": with_dates(lambda time: f"{time.year}/{time.month}/{time.day} {time.hour}:{time:%M}"),
    "month names": with_dates(lambda time: f"{time:%d-%b-%Y %I:%M %p}"),
    "Excel's days": with_dates(lambda time: str((time - datetime(1899, 12, 30)).total_seconds() / DAY)),
}


@pytest.mark.parametrize("name", VARIANTS)
def test_a_variant_reads_as_the_clean_file(read, tiny, name):
    assert_same(read(VARIANTS[name]), tiny)


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        *((encoding, "Größe 鋼板") for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be")),
        *(("cp1252", name) for name in ("Größe", "Müller", "été", "O\u2019Brien", "Ä1")),
        *(("shift_jis", name) for name in ("鋼板", "コイル", "東", "ｺｲﾙ01番")),
    ],
)
def test_encoding(read, encoding, name):
    instance = read(COILS.replace("north", name), encoding=encoding)
    assert instance.cells["order"][0] == name
    assert [name in text and "`encoding = " in text for text in instance.warnings] == [True] * ("utf" not in encoding)


@pytest.mark.parametrize(
    ("encoding", "name"), [("gbk", "冷轧卷"), ("cp949", "코일"), ("cp950", "中國鋼鐵"), ("cp1250", "Győr")]
)
def test_no_other_code_page_is_misread_in_silence(read, encoding, name):
    found = outcome(lambda: read(COILS.replace("north", name), encoding=encoding))
    assert "`encoding = " in (str(found) if isinstance(found, InputError) else found.warnings[0])
    instance = read(COILS.replace("north", name), f'{PLANT}\n[files]\nencoding = "{encoding}"', encoding)
    assert (instance.cells["order"][0], instance.warnings) == (name, ())


@pytest.mark.parametrize(
    ("coils", "complaint", "setting", "column", "value"),
    [
        (
            re.sub(DATE, r"\3/\2/\1 \4:\5", COILS),
            "day or its month first",
            'date_order = "dmy"',
            "due",
            9 * HOUR,
        ),
        (
            'coil,process,type,minutes\n1,CM,A,5\n2,CM,A,"1,250"',
            "may be 1250 or 1.25",
            'decimal = ","',
            "length",
            75,
        ),
        (
            "coil;process;type;minutes\n1;CM;A;5\n2;CM;A;1.250",
            "may be 1.25 or 1250",
            'decimal = "."',
            "length",
            75,
        ),
        (
            COILS.replace("007", "Сталь").encode("cp1251"),
            "encoding is unclear",
            'encoding = "cp1251"',
            "coil",
            "Сталь",
        ),
    ],
)
def test_a_doubt_names_the_setting_that_resolves_it(read, coils, complaint, setting, column, value):
    with pytest.raises(InputError, match=f"{complaint}.*{setting.split()[0]}"):
        read(coils)
    assert getattr(read(coils, f"{PLANT}\n[files]\n{setting}").operations, column)[1] == value


def test_one_clear_date_settles_the_others(read):
    due = read(due_on("03/02/2027", "03/13/2027")).operations.due
    assert due.tolist() == [18 * HOUR, 11 * DAY + 18 * HOUR]  # a bare date is its first moment


def test_clear_dates_that_disagree_settle_nothing(read):
    with pytest.raises(InputError, match="row 2: due: '03/02/2027' may have its day or its month first"):
        read(due_on("03/02/2027", "03/13/2027", "13/03/2027"))


def test_the_two_ends_of_a_day(read):
    due = read(due_on("2027-03-02 12:00 AM", "2027-03-02 12:00 PM", "2027-03-02 24:00")).operations.due
    assert due.tolist() == [18 * HOUR, 30 * HOUR, 42 * HOUR]


def test_the_decimal_sign_applies_neither_to_true_numbers_nor_to_our_own_files(read, tmp_path):
    plant = f'{PLANT}\n[files]\ndecimal = ","'
    assert read("coil,process,type,minutes\n1,CM,A,1.125", plant).cells["minutes"].tolist() == ["1.125"]
    frame = pd.DataFrame({"coil": ["a", "b"], "process": "CM", "type": "A", "minutes": [1.125, "1.125"]})
    assert fls_opt.read(tmp_path, frame).cells["minutes"].tolist() == ["1.125", "1125"]


def test_offsets_need_the_plants_zone_and_follow_its_clock_change(read):
    coils = due_on("2027-03-01T06:00Z", "2027-03-31T06:00:00+00:00")
    with pytest.raises(InputError, match="timezone"):
        read(coils)
    due = read(coils, f'timezone = "Europe/Berlin"\n{PLANT}').operations.due
    assert due.tolist() == [HOUR, 30 * DAY + 2 * HOUR]


@pytest.mark.parametrize("mapping", ['"Coil Nr." = "coil"\nDauer = "minutes"', 'coil = "Coil Nr."\nminutes = "Dauer"'])
def test_a_mills_own_headings(read, tiny, mapping):
    assert_same(
        read(COILS.replace("coil,", "COIL NR.,").replace("minutes", "Dauer"), f"{PLANT}\n[columns]\n{mapping}"),
        tiny,
    )


def test_a_workbook_with_real_dates_and_numbers(tmp_path, tiny):
    def typed(cell):
        if re.match(DATE, cell):
            return datetime.fromisoformat(cell)
        return float(cell) if cell[:1].isdigit() else cell

    book = openpyxl.Workbook()
    book.active.append(["Notes"])
    sheet = book.create_sheet("orders")
    for row in csv.reader(io.StringIO(COILS)):
        sheet.append([typed(cell) for cell in row])
        sheet.cell(sheet.max_row, 1).number_format = "000"
    book.save(tmp_path / "orders.xlsx")
    assert_same(fls_opt.read(TINY, tmp_path / "orders.xlsx"), tiny)


def test_a_data_frame(tiny):
    assert_same(fls_opt.read(TINY, pd.read_csv(TINY / "coils.csv", dtype={"coil": str}, parse_dates=["due"])), tiny)


def test_a_heading_that_is_nearly_ours_yields_to_ours(read):
    instance = read("coil,process,type,minutes,Width (mm),width_mm,due\n1,CM,A,5,3,1000,Dienstag 2 Marz 2027")
    assert (instance.operations.width[0], instance.cells["Width (mm)"][0]) == (1000, "3")
    assert instance.operations.due[0] == 18 * HOUR


def test_names_stay_text(read):
    instance = read("coil,process,type,minutes\n007,CM,NA,5\n7,CM,NA,5", PLANT.replace("B = ", "NA = "))
    assert (instance.operations.coil.tolist(), instance.operations.type.tolist()) == (["007", "7"], [1, 1])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("008,CM,A", "008,CM,Z", "coils.csv, row 4: unknown CM type 'Z'"),
        ("008,CM", "007,CM", "row 4: coil '007' at CM repeats row 2"),
        ("A,120", "A,0", "row 4: minutes: should be above 0"),
        ("A,120", "A,nan", "row 4: minutes: 'nan' is not a finite number"),
        ("1200,0.8,,", "-1200,0.8,,", "row 2: width_mm: should be above 0"),
        ("2027-03-01T08", "2057-03-01T08", "row 4: release: .* limit of 20 years"),
        ("2027-03-01T08", "2027-02-30T08", "row 4: release: "),
        ("2027-03-01T08:00:00", "Mar 2027", "row 4: release: 'Mar 2027' is not a date-time"),
        ("A,120", "A,120 kg", "row 4: minutes: '120 kg' is not a number"),
        ("1.05", "1,05", "row 4: 14 cells, but the header has 13; a decimal comma needs quotes"),
        ("release", "Due", "header: the column 'due' appears 2 times"),
        ("minutes,", "minuts,", "header: no column 'minutes'; is it 'minuts'"),
        ("surface", "lines", "row 3: unknown CGL line 'matt'"),
        ("high", '"high', "not valid CSV"),
        (
            "max_minutes",
            "max_minuts",
            "plant.toml, process 'CM', types.A.max_minuts: .*did you mean 'max_minutes'",
        ),
        ("format = 1", "format = 2", "reads format 1, not 2; install a newer"),
        ("default = 30", "default = inf", "setup_minutes.default: should be a number"),
        ('process = "CM"', 'process = "MC"', "line 'CM1': unknown process 'MC'"),
        (
            "B = { min_minutes = 120 }",
            "\n".join(f"T{at} = {{}}" for at in range(1000)),
            "more than the limit of 1,000",
        ),
    ],
    ids=lambda value: value[:20],
)
def test_a_fault_names_file_place_and_cause(read, old, new, message):
    with pytest.raises(InputError, match=message):
        read(COILS.replace(old, new, 1), PLANT.replace(old, new, 1) if old not in COILS else PLANT)


def test_all_faults_come_at_once_up_to_a_screenful(read):
    with pytest.raises(InputError) as caught:
        read("coil,process,type,minutes\n" + "\n".join(f"{at},CM,Z,0" for at in range(15)))
    lines = str(caught.value).splitlines()
    assert (len(lines), lines[-1]) == (21, "... and 10 more")


def test_a_folder_has_one_order_book(read, tmp_path):
    (tmp_path / "coils.tsv").write_text(VARIANTS["tabs"])
    with pytest.raises(InputError, match=r"has both coils\.csv and coils\.tsv"):
        read()


def test_an_instance_is_not_written_over_another(read, tmp_path):
    instance = read()
    with pytest.raises(InputError, match=r"plant\.toml: already exists"):
        write_instance(instance, tmp_path)
    assert (tmp_path / "plant.toml").read_text() == PLANT


def test_a_default_serves_only_pairs_of_different_types(tiny):
    line = tiny.plant.lines[1]
    assert line.setup.matrix().tolist() == [[0, HOUR], [HOUR, 0]]
    assert line.template.matrix().tolist() == [[0, 2, 0], [10, 0, 0], [5, 0, 0]]  # for G, K and downtime


def test_too_many_rows(read, monkeypatch):
    monkeypatch.setattr(sheets, "MOST_ROWS", 6)
    with pytest.raises(InputError, match="more than the limit of 6 rows"):
        read()


def test_likely_slips_are_warned_of(read, tiny):
    assert not tiny.warnings
    header, metres = read(COILS.replace("priority", "priorty").replace("1200", "1.2")).warnings
    assert "if it is 'priority'" in header
    assert "row 2 (and 1 more): width_mm is under 100, which looks like metres" in metres


def mutated(text):
    """Draws any bytes at all, or the text with one short stretch replaced."""
    pieces = st.sampled_from(
        [b",", b";", b'"', b"\n", b"1e999", b"-", b"9" * 30, b"[", b"{", b"=", b".", b"/", b"+09:00"]
    )
    edits = st.tuples(st.integers(0, len(text)), st.integers(0, 8), st.binary(max_size=4) | pieces)
    data = text.encode()

    def edited(edit):
        position, length, piece = edit
        return data[:position] + piece + data[position + length :]

    return st.binary() | edits.map(edited)


@settings(max_examples=5 * settings().max_examples)
@given(st.data())
def test_any_bytes_give_an_instance_or_a_clear_error(read, data):
    files = {"coils": mutated(COILS) | mutated(SEMICOLONS) | mutated("PK\x03\x04"), "plant": mutated(PLANT)}
    name = data.draw(st.sampled_from(list(files)))
    found = outcome(lambda: read(**{name: data.draw(files[name])}))
    assert isinstance(found, fls_opt.Instance) or re.search("coils.csv|plant.toml", str(found))


WTSDS = (
    "Process Times:\n10\n20\nWeights:\n2\n3\nDuedates:\n5\n25\nSetup Times:\n-1 0 1\n-1 1 2\n0 1 3\n1 0 4\nEnd Problem"
)
ATSP = "TYPE: ATSP\nDIMENSION: 2\nEDGE_WEIGHT_FORMAT: FULL_MATRIX\nEDGE_WEIGHT_SECTION\n9 1\n2 9\nEOF"


@settings(max_examples=4 * settings().max_examples)
@given(st.data())
def test_any_bytes_in_the_other_files(tmp_path, tiny, data):
    readers = [
        (read_wtsds, WTSDS),
        (read_tour_problem, ATSP),
        (read_tour_problem, "0;1\n-1;0"),
        (read_tour_problem, "2\n0 1\n1 0\n0 9\n0 9"),
    ]
    schedule = (ROOT / "tests/stored/format-1/schedule.csv").read_text()
    reader, text = data.draw(st.sampled_from([*readers, (lambda path: fls_opt.check(tiny, path), schedule)]))
    (tmp_path / "input").write_bytes(data.draw(mutated(text)))
    found = outcome(reader, tmp_path / "input")
    assert not isinstance(found, InputError) or "input" in str(found)


def test_a_wtsds_file_costs_its_weighted_tardiness(tmp_path):
    (tmp_path / "jobs").write_text(WTSDS)
    rows = pd.DataFrame({"coil": ["0", "1"], "process": "machine", "line": "M1", "start": [1, 14]})
    assert fls_opt.check(read_wtsds(tmp_path / "jobs"), rows).cost == pytest.approx(2 * 6 + 3 * 9)


@given(seeds)
def test_what_is_written_reads_back(tmp_path, seed):
    shutil.rmtree(tmp_path)
    instance = random_instance(seed)
    write_instance(instance, tmp_path)
    assert_same(fls_opt.read(tmp_path), instance)


@pytest.mark.parametrize("name", ["schedule.csv", "schedule.xlsx"])
def test_stored_files_of_format_1_still_open(name):
    plan = fls_opt.check(ROOT / "tests/stored/format-1", ROOT / "tests/stored/format-1" / name)
    assert (plan.feasible, plan.unscheduled, plan.cost) == (True, 0, pytest.approx(705.466667))


def test_durations():
    assert [duration(text) for text in ("90", "90s", "10m", "1h", "1h30m")] == [90, 90, 600, 3600, 5400]
    for text in ("0", "-5", "soon", "nan", "1.2.3m"):
        with pytest.raises(ValueError, match="expected a time above 0"):
            duration(text)
