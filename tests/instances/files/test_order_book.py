"""A mill's export as it comes: its columns, its workbooks, its slips, and the plant that is drafted from it."""

import io
import struct
import zipfile
from datetime import datetime, time

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlsxwriter
import xlwt
from hypothesis import given, settings
from hypothesis import strategies as st
from odf import opendocument, table, text

import fls_opt
from fls_instances.clock import HOUR, NEVER
from fls_opt import InputError

START = datetime(2031, 5, 5, 6)
PLANT = {
    "start": START,
    "process": [{"name": name, "types": {"A": {}, "NA": {}}} for name in ("CM", "CGL")],
    "line": [{"name": f"{name}1", "process": name} for name in ("CM", "CGL")],
}
BY_COIL = {
    "Bund": "coil",
    "Gauge": {"to": "thickness_mm", "unit": "in"},
    "CM group": {"to": "type", "process": "CM"},
    "CGL group": {"to": "type", "process": "CGL"},
    "CGL time": {"to": "minutes", "process": "CGL", "unit": "h"},
    "Soak": {"to": "temperature_c", "process": "CGL", "unit": "F"},
    "Weight": [{"to": "tonnes"}, {"to": "minutes", "process": "CM", "per_hour": 120}],
}
EXPORT = """Bund;Gauge;CM group;CGL group;cgl TIME;Soak;Weight;release;due;priority;Remark
k1;0,04;A;NA;0,5;1472;20,5;06.05.2031 06:00;07.05.2031 06:00;high;x
k2;0,05;-;A;0:45;;18;;07.05.2031 06:00;;
k3;1 mm;A;;;;24000 kg;;;;
Summe;;;;1,25;;62,5;;;;
"""
HEADER = "coil,process,type,minutes"


@pytest.fixture
def read(tmp_path):
    def read(content, name="book.csv", **plant):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return fls_opt.read(PLANT | plant, tmp_path / name)

    return read


def test_a_row_is_a_coil(read):
    instance = read(EXPORT, columns=BY_COIL)
    ops = instance.operations
    assert (ops.coil.tolist(), ops.process.tolist(), ops.type.tolist()) == (
        ["k1", "k1", "k2", "k3"],
        [0, 1, 1, 0],
        [0, 1, 0, 0],
    )
    assert ops.length.tolist() == [615, 1800, 2700, 720]
    assert ops.thickness.tolist() == [1.016, 1.016, 1.27, 1]
    np.testing.assert_array_equal(ops.temperature, [np.nan, 800, np.nan, np.nan])
    assert (ops.release.tolist(), ops.due.tolist()) == ([24 * HOUR, 0, 0, 0], [NEVER, 48 * HOUR, 48 * HOUR, NEVER])
    assert (ops.priority.tolist(), instance.tonnes.tolist()) == ([1, 5, 1, 1], [20.5, 20.5, 18, 24])
    assert (instance.cells["Remark"].tolist(), instance.warnings) == (["x", "x", "", ""], ())


def test_a_plan_of_such_an_export_stands_on_its_own_and_our_columns_still_serve(read, tmp_path):
    instance = read(EXPORT.replace("Remark", "Order"), columns=BY_COIL | {"Order": "order"})
    plan = fls_opt.solve(instance, method="buckets", work_limit=0.01, bound=False, out=tmp_path / "plan")
    assert {"order", "tonnes"} < set(plan.schedule)
    assert fls_opt.check(tmp_path / "plan", tmp_path / "plan").cost == plan.cost
    assert fls_opt.check(instance, tmp_path / "plan").cost == plan.cost
    assert read(f"{HEADER}\nn,CGL,A,7", columns=BY_COIL).operations.length.tolist() == [420]


@pytest.mark.parametrize(
    ("columns", "export", "message"),
    [
        ({"Gauge": {"to": "thickness_mm", "unit": "h"}}, EXPORT, "columns.Gauge: .* it takes mm, cm, m, in"),
        ({"Gauge": {"to": "thicknes_mm"}}, EXPORT, "did you mean 'thickness_mm'"),
        ({"Gauge": {"to": "thickness_mm", "units": "in"}}, EXPORT, "did you mean 'unit'"),
        ({"Gauge": {"to": "type", "process": "CM"}}, EXPORT, "2 headings give 'type' of process 'CM'"),
        ({"Gauge": {"to": "type", "process": "EGL"}}, EXPORT, "unknown process 'EGL'"),
        ({"Gauge": {"to": "minutes", "per_hour": 0}}, EXPORT, "per_hour should be a number above 0"),
        ({"Gauge": 3}, EXPORT, "should be a column's name, or a table"),
        ({}, EXPORT.replace("CM group", "CM grp"), "no column 'CM group'; is it 'CM grp'"),
        ({}, EXPORT.replace("0:45", ""), "row 3: CGL time is empty"),
        ({}, EXPORT.replace("20,5", "heavy"), "row 2: Weight.*'heavy' is not a number"),
    ],
)
def test_a_faulty_mapping_or_export_is_named(read, columns, export, message):
    with pytest.raises(InputError, match=message):
        read(export, columns=BY_COIL | columns)


@pytest.mark.parametrize(
    "none", ["NULL", "NA", "n/a", "-", "9999-12-31", "31.12.2099", "1900-01-01", "0000-00-00", "2958465"]
)
def test_a_word_or_a_far_date_stands_for_none(read, none):
    instance = read(f"{HEADER},due\nNA,CM,NA,5,{none}")
    assert (instance.operations.due[0], instance.operations.type[0], instance.warnings) == (NEVER, 1, ())


def test_a_row_of_units_is_heeded(read):
    ops = read(f"{HEADER},width_mm\n,,,h,(in)\nk,CM,A,0.5,50").operations
    assert (ops.length.tolist(), ops.width.tolist()) == ([1800], [1270])


def test_a_tolerance_is_converted_as_a_difference(read):
    ops = read(f"{HEADER},temperature_c,temperature_tolerance_c\nk,CM,A,5,1472 F,18 F").operations
    assert (ops.temperature.tolist(), ops.tolerance.tolist()) == ([800], [10])


def test_a_long_clock_time_needs_its_setting(read):
    with pytest.raises(InputError, match=r"row 2: minutes: '12:30' may be hours and minutes.*durations"):
        read(f"{HEADER}\nk,CM,A,12:30")
    lengths = [
        read(f"{HEADER}\nk,CM,A,12:30", files={"durations": way}).operations.length[0] for way in ("m:ss", "h:mm")
    ]
    assert lengths == [750, 45_000]


def test_a_coil_is_not_taken_for_a_total_or_a_row_of_units(read):
    process = {"name": "1", "types": {"C": {}, "2": {}}}  # C is a unit too
    plant = {"process": [process], "line": [{"name": "L", "process": "1"}]}
    assert read(f"{HEADER}\nk,1,C,5\nSUM-1,1,2,5", **plant).operations.coil.tolist() == ["k", "SUM-1"]


def test_a_faulty_row_is_not_taken_for_a_total(read):
    with pytest.raises(InputError, match="row 3: minutes is empty"):
        read(f"{HEADER}\nk,CM,A,5\nSUM-1,CM,A,\nm,CM,A,5")


@pytest.mark.parametrize(
    ("book", "plant", "warning"),
    [
        (f"{HEADER},Ship by\nk,CM,A,5,", {"columns": {"Promise": "due"}}, r"no column 'Promise', which \[columns\]"),
        (f"{HEADER},Liefertermin\nk,CM,A,5,", {}, r"'Liefertermin' .* if it is 'due'.*\[columns\]"),
        (f"{HEADER},When\nk,CM,A,5,2031-05-06", {}, "'When' .* if it is 'due'"),
        (f"{HEADER}\nk,CM,A,0.4", {}, "looks like hours.*`unit`"),
        (f"{HEADER},width_mm\nk,CM,A,900,1000", {}, "looks like seconds.*`unit`"),
        (f"{HEADER},thickness_mm\nk,CM,A,5,0.04", {}, "looks like inches.*`unit`"),
        (f"{HEADER},temperature_c\nk,CM,A,5,1450", {}, "looks like Fahrenheit.*`unit`"),
        (f"{HEADER}\n2.7E+11,CM,A,5", {}, "row 2: coil '2.7E.11' .* format that column as text"),
        (f"{HEADER},Order\nk,CM,A,5,#N/A", {}, "row 2: Order is the error #N/A"),
        (f"{HEADER}\nM\u00c3\u00bcller,CM,A,5", {}, "line 2: .* looks garbled"),
        (f"{HEADER}\nk,CM,A,5\n(1 rows affected)", {}, "row 3: passed over"),
        (f"{HEADER}\nk,CM,A,5\n,,,5", {}, "row 3: passed over"),
        (f"{HEADER},release\nk,CM,A,5,9999-12-31", {}, "row 2: release is a far date"),
        (EXPORT.replace("1 mm;A", "1 mm;"), {"columns": BY_COIL}, "row 4: no process has a type"),
    ],
)
def test_a_silent_slip_gets_a_warning(read, book, plant, warning):
    assert pd.Series(read(book, **plant).warnings).str.contains(warning).any()


def test_a_mills_own_columns_do_not_hide_those_of_a_schedule(read):
    instance = read(f"{HEADER},Line,START\nk,CM,A,5,north,soon")
    plan = fls_opt.check(instance, pd.DataFrame({"coil": ["k"], "process": "CM", "line": "CM1", "start": START}))
    assert plan.schedule[["input_Line", "input_START"]].to_numpy().tolist() == [["north", "soon"]]
    assert fls_opt.check(instance, plan.schedule).feasible


def test_an_order_is_known_in_any_case_and_keeps_its_heading(read):
    instance = read(f"{HEADER},ORDER,due\nk,CM,A,60,north,2031-05-05 06:00")
    plan = fls_opt.check(instance, pd.DataFrame({"coil": ["k"], "process": "CM", "line": "CM1", "start": START}))
    assert (fls_opt.explain(plan, "north").late.coil.tolist(), plan.schedule.ORDER.tolist()) == (["k"], ["north"])
    new = pd.DataFrame({"coil": ["m", "n"], "process": "CM", "type": "A", "minutes": 5, "Order": "south"})
    assert fls_opt.quote(plan, new, time_limit=0.2).dates[["order", "coils"]].to_numpy().tolist() == [["south", 2]]


# Each workbook has a due date that is merged down over two coils. The last coil's due date is `last`.
DUE, BROKEN = "2031-05-06 06:00", "an error"
ROWS = [[*HEADER.split(","), "due"], ["k", "CM", "A", 25.5, DUE], ["m", "CM", "A", 30, ""], ["n", "CM", "A", 30]]


def as_xlsx(last):
    with xlsxwriter.Workbook(data := io.BytesIO()) as book:
        sheet = book.add_worksheet()
        sheet.merge_range(1, 4, 2, 4, DUE)
        for at, row in enumerate(ROWS):
            sheet.write_row(at, 0, row[:4] if at else row)
        if last == BROKEN:
            sheet.write_formula(3, 4, "=1/0", None, "#DIV/0!")
        else:
            sheet.write(3, 4, last)
    return data.getvalue()


def as_xls(last):
    book, data = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("orders")
    sheet.write_merge(1, 2, 4, 4, DUE)
    for at, row in enumerate(ROWS):
        for column, cell in enumerate(row[:4] if at else row):
            sheet.write(at, column, cell)
    if last == BROKEN:
        sheet.row(3).set_cell_error(4, "#DIV/0!")
    else:
        sheet.write(3, 4, last)
    book.save(data)
    return data.getvalue()


def as_ods(last):
    book, sheet, data = opendocument.OpenDocumentSpreadsheet(), table.Table(name="orders"), io.BytesIO()
    for row in [*ROWS[:3], [*ROWS[3], last]]:
        sheet.addElement(line := table.TableRow())
        for value in row:
            kind = {"valuetype": "string"} if isinstance(value, str) else {"valuetype": "float", "value": value}
            more = {DUE: {"numberrowsspanned": 2}, BROKEN: {"formula": "of:=1/0"}}.get(value, {})
            line.addElement(cell := table.TableCell(**kind, **more) if value else table.CoveredTableCell())
            if value:
                cell.addElement(text.P(text="#DIV/0!" if value == BROKEN else str(value)))
    book.spreadsheet.addElement(sheet)
    book.save(data)
    return data.getvalue()


def as_xlsb(last):
    """Writes the binary records one by one, each with the number of its kind."""

    def record(kind, body=b""):
        return bytes([kind] if kind < 128 else [kind & 127 | 128, kind >> 7]) + bytes([len(body)]) + body

    def wide(value):
        return struct.pack("<I", len(value)) + value.encode("utf-16-le")

    sheet = record(129) + record(148, struct.pack("<4I", 0, 3, 0, 4)) + record(145)
    for at, row in enumerate([*ROWS[:3], [*ROWS[3], last]]):
        sheet += record(0, struct.pack("<I13x", at))
        for column, value in enumerate(row):
            kind, body = (6, wide(value)) if isinstance(value, str) else (5, struct.pack("<d", value))
            kind, body = (3, b"\x07") if value == BROKEN else (kind, body)
            sheet += record(kind, struct.pack("<II", column, 0) + body) if value else b""
    sheet += record(146) + record(176, struct.pack("<4I", 1, 2, 4, 4)) + record(130)
    book = record(131) + record(143) + record(156, bytes(8) + wide("rId1") + wide("orders")) + record(144)
    with zipfile.ZipFile(data := io.BytesIO(), "w") as archive:
        archive.writestr("xl/workbook.bin", book + record(157, bytes(26)) + record(132))
        archive.writestr("xl/worksheets/sheet1.bin", sheet)
        link = '<Relationship Id="rId1" Type="worksheet" Target="worksheets/sheet1.bin"/>'
        archive.writestr("xl/_rels/workbook.bin.rels", f"<Relationships>{link}</Relationships>")
    return data.getvalue()


WRITERS = {"xlsx": as_xlsx, "xls": as_xls, "ods": as_ods, "xlsb": as_xlsb}


@pytest.mark.parametrize("kind", WRITERS)
def test_each_kind_of_workbook_with_merged_cells_and_errors(read, kind):
    ops = read(WRITERS[kind]("2031-05-05 07:00"), f"book.{kind}").operations
    assert (ops.length.tolist(), ops.due.tolist()) == ([1530, 1800, 1800], [24 * HOUR, 24 * HOUR, HOUR])
    with pytest.raises(InputError, match="row 4: due is the error #DIV/0!"):
        read(WRITERS[kind](BROKEN), f"book.{kind}")


@pytest.fixture(scope="module")
def workbooks():
    """Written once: they hold the time of writing, so their lengths would vary between examples."""
    return {kind: write("") for kind, write in WRITERS.items()}


@settings(max_examples=4 * settings().max_examples)
@given(st.data())
def test_a_damaged_workbook_is_read_or_refused(read, workbooks, data):
    whole = workbooks[data.draw(st.sampled_from(list(WRITERS)))]
    at = data.draw(st.integers(0, len(whole) - 1))
    try:
        found = len(read(whole[:at] + data.draw(st.binary(max_size=2)) + whole[at + 1 :], "book")) <= 3
    except InputError as error:
        found = "book" in str(error)
    assert found


def test_a_formula_needs_its_result_only_in_a_column_that_is_used(read, tmp_path):
    with pytest.raises(InputError, match="row 4: due is a formula with no saved result"):
        read(as_xlsx("=E2+1"), "placeholder.xlsx")
    book = openpyxl.Workbook()
    for row in ([*HEADER.split(","), "note"], ["k", "CM", "A", time(0, 25), "=1+1"]):
        book.active.append(row)
    book.save(tmp_path / "a.xlsx")
    instance = fls_opt.read(PLANT, tmp_path / "a.xlsx")
    assert (instance.operations.length.tolist(), instance.cells["note"].tolist()) == ([1500], [""])
    book.active["E1"] = "width_mm"
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(InputError, match="row 2: width_mm is a formula with no saved result"):
        fls_opt.read(PLANT, tmp_path / "a.xlsx")


def test_only_one_visible_sheet_is_read(read):
    with xlsxwriter.Workbook(data := io.BytesIO()) as book:
        for name in ("May", "June", "April"):
            sheet = book.add_worksheet(name)
            sheet.write_row(0, 0, HEADER.split(","))
            sheet.write_row(1, 0, [name, "CM", "A", 5])
        book.get_worksheet_by_name("April").hide()
    with pytest.raises(InputError, match=r"2 sheets look like order books; set `sheet = "):
        read(data.getvalue(), "book.xlsx")
    assert read(data.getvalue(), "book.xlsx", files={"sheet": "June"}).operations.coil.tolist() == ["June"]


def test_a_stray_far_cell_and_a_web_page_are_refused_by_name(read):
    with xlsxwriter.Workbook(data := io.BytesIO()) as book:
        book.add_worksheet().write("XFD1000000", "x")
    with pytest.raises(InputError, match="column XFD and row 1,000,000"):
        read(data.getvalue(), "book.xlsx")
    with pytest.raises(InputError, match="a web page or XML"):
        read("<html><table><tr><td>coil", "book.xls")
