"""Exports as ERP systems write them: what is no coil is not planned, and nothing is dropped in silence."""

import io
import re
import zipfile

import openpyxl
import pytest
import xlwt
from hypothesis import given
from hypothesis import strategies as st
from odf import opendocument, table, text

import fls_opt
from fls_instances.clock import HOUR
from fls_opt import InputError

PLANT = {
    "start": "2041-06-03 06:00",
    "process": [{"name": "Roll", "types": {"A": {}}}, {"name": "Zinc", "types": {"A": {}, "G": {}}}],
    "line": [{"name": "R", "process": "Roll"}, {"name": "Z", "process": "Zinc"}],
}
HEADER = "coil,process,type,minutes"
BY_COIL = {"Nr": "coil", "Min": [{"to": "minutes", "process": "Zinc"}, {"to": "type", "process": "Zinc", "value": "G"}]}


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    """Reads an export, given as lines of text or as bytes, with further keys of the plant."""
    path = tmp_path_factory.mktemp("export") / "book"

    def reader(*lines, **plant):
        path.write_bytes(lines[0] if isinstance(lines[0], bytes) else "\n".join(lines).encode())
        return fls_opt.read(PLANT | plant, path)

    return reader


def coils(instance):
    return " ".join(instance.operations.coil)


def warned_rows(instance):
    return [int(row) for warning in instance.warnings for row in re.findall(r"row (\d+)", warning)]


@pytest.mark.parametrize(
    ("row", "is_named"),
    [
        ("Total,,50", False),
        ("west Total,,50", False),
        ("*,west,50", False),
        ("2,Summe,50", False),
        ("-------", False),
        ("Stock list    Page 2", False),
        ("\fNr,Order,Min", False),
        ("Total,,77", True),
        (",west,50", True),
        ("east (1),,40", True),
        ("Customer: east", True),
    ],
)
def test_a_row_between_the_coils_is_understood_or_named(read, row, is_named):
    book = read(
        "Stock list    Page 1",
        "Nr,Order,Min",
        "k1,west,20",
        "k2,west,30",
        row,
        *(f"m{n},east,40" for n in "123"),
        columns=BY_COIL,
    )
    assert (coils(book), warned_rows(book)) == ("k1 k2 m1 m2 m3", [5] * is_named)


def test_a_last_row_of_counts_and_sums_is_no_coil_unless_coils_are_named_like_that(read):
    book = read("Nr,Min", "k1,20", "k2,30", "2,50", columns=BY_COIL)
    assert (coils(book), warned_rows(book)) == ("k1 k2", [4])
    book = read("Nr,Min", "1,20", "2,30", "3,50", columns=BY_COIL)
    assert (coils(book), book.warnings) == ("1 2 3", ())


def test_a_whole_row_that_is_named_like_a_total_is_read_with_a_warning_until_it_is_skipped(read):
    rows = HEADER, "SUM-1,Zinc,G,20", "k,Zinc,G,30", "Total,Zinc,G,50"
    assert (coils(read(*rows)), warned_rows(read(*rows))) == ("SUM-1 k Total", [4])
    skipped = read(*rows, columns={"coil": {"to": "coil", "skip": ["total"]}})
    assert (coils(skipped), skipped.warnings) == ("SUM-1 k", ())


@given(
    st.lists(st.lists(st.integers(1, 300), min_size=1, max_size=4), min_size=1, max_size=4),
    st.sampled_from(["*", "Subtotal", "o Ergebnis"]),
)
def test_subtotals_and_pages_change_no_coil(read, groups, label):
    lines = []
    for page, group in enumerate(groups, 8):
        lines += [f"Orders, page {page}".replace(",", ""), "+----+----+", "|Nr|Min|", "|--|---|"]
        lines += [f"|k{page}x{at}|{minutes}|" for at, minutes in enumerate(group)] + [f"|{label}|{sum(group)}|"]
    book = read(*lines, f"|**|{sum(map(sum, groups))}|", columns=BY_COIL)
    assert ((book.operations.length // 60).tolist(), book.warnings) == ([n for group in groups for n in group], ())


def test_a_delimiter_in_a_text_is_noticed(read):
    rows = ["coil;process;type;minutes;note;surface", "a;Zinc;G;5;;x", "b;Zinc;G;5;cut; trim;", "c;Zinc;G;5;;x"]
    assert warned_rows(read(*rows)) == [3]
    with pytest.raises(InputError, match="row 3: 8 cells"):
        read(*(row.replace("trim;", "trim;x") + ";" for row in rows))


def test_a_header_of_two_rows_is_joined(read):
    columns = {
        f"{at} {theirs}": {"to": ours, "process": at}
        for at in ("Roll", "Zinc")
        for theirs, ours in (("Kind", "type"), ("Min", "minutes"))
    }
    book = read("coil;Roll;;Zinc;", ";Kind;Min;Kind;Min", "k;A;5;G;7", columns=columns)
    assert (book.operations.length.tolist(), book.warnings) == ([300, 420], ())


def test_cells_that_stand_once_for_a_group_are_named_or_filled_down(read):
    rows = f"order,due,{HEADER}", "x,2041-06-03 08:00,a,Zinc,G,5", ",,b,Zinc,G,5", "y,,c,Roll,A,5", ",,,Zinc,G,5"
    assert "fill_down = ['order', 'due']" in read(*rows[:3]).warnings[0]
    book = read(*rows, files={"fill_down": ["order", "due", "coil"]})
    assert (coils(book), (book.operations.due == 2 * HOUR).tolist()) == ("a b c c", [True, True, False, False])


STATUS = {"State": {"to": "status", "skip": ["Closed", 9], "hold": ["QA hold"]}}


def test_skipped_rows_and_held_coils_are_not_planned_whatever_else_they_say(read):
    rows = "a,Zinc,G,5,open", "b,Pack,?,#N/A, CLOSED ", "c,Roll,A,,qa HOLD", "c,Zinc,G,5,open", "d,Zinc,G,0,9"
    book = read(f"{HEADER},State", *rows, columns=STATUS)
    assert (coils(book), book.warnings) == ("a", ())
    assert (book.state.held["process"], book.state.held["held_by"]) == (["Roll", "Zinc"], ["State: qa HOLD"] * 2)


@pytest.mark.parametrize(
    ("cell", "key"), [("Storniert", "skip"), ("REL TECO", "skip"), ("On hold", "hold"), ("not done", "")]
)
def test_a_status_that_nobody_has_mapped_is_named(read, cell, key):
    warnings = read(f"{HEADER},Status", "a,Zinc,G,5,new", f"b,Zinc,G,5,{cell}").warnings
    assert [f"{key} = ['{cell}']" in warning for warning in warnings] == [True] * bool(key)


def test_values_translate_cells_before_they_are_read(read):
    columns = {
        "Prio": {"to": "priority", "values": {"Rush": "high", "1": 9, "": 0}},
        "process": {"to": "process", "values": {"4020": "Zinc"}},
    }
    book = read(f"{HEADER},Prio", "a,4020,G,5, rush", "b,Zinc,G,5,1", "c,Zinc,G,5,", "d,Zinc,G,5,2", columns=columns)
    assert book.operations.priority.tolist() == [5, 9, 0, 2]


RATES = {"by": "thickness_mm", "up_to": [[0.762, 30], [2, 60]]}
BY_GAUGE = {"Gauge": {"to": "thickness_mm", "unit": "in"}, "Kg": {"to": "minutes", "unit": "kg", "per_hour": RATES}}


def test_a_rate_goes_by_the_gauge_in_our_unit(read):
    book = read("coil,process,type,Kg,Gauge", "a,Zinc,G,15000,0.03", "b,Zinc,G,15000,0.031", columns=BY_GAUGE)
    assert book.operations.length.tolist() == [1800, 900]


@pytest.mark.parametrize(
    ("gauge", "cause"), [("", "thickness_mm, which is empty"), ("0.1", "2.54, which is past the last limit")]
)
def test_a_gauge_without_a_rate_is_an_error(read, gauge, cause):
    with pytest.raises(InputError, match=f"^[^\n]*row 2: Kg: .*{cause}[^\n]*$"):
        read("coil,process,type,Kg,Gauge", f"a,Zinc,G,15000,{gauge}", columns=BY_GAUGE)


@pytest.mark.parametrize(
    "entry",
    [
        {"skip": "Closed"},
        {"values": ["a"]},
        {"per_hour": RATES | {"up_to": [[2, 60], [1, 30]]}},
        {"per_hour": {"by": "x"}},
        {"split": "-"},
    ],
)
def test_a_faulty_entry_is_named(read, entry):
    with pytest.raises(InputError, match=f"columns.X: {next(iter(entry))} "):
        read(HEADER, columns={"X": {"to": "minutes"} | entry})


ROUTE = {"Path": {"to": "process", "split": ">", "next_step": "At", "values": {"Pack": "", "HDG": "Zinc"}}}


def test_a_route_is_planned_from_its_next_step_on(read):
    rows = (
        "a,A,5,Roll > HDG > Pack,roll,2041-06-04",
        "b,A,5,Roll>HDG,Zinc,",
        "c,A,5,Roll>Zinc,,",
        "d,A,5,HDG>Pack,Pack,",
    )
    book = read("coil,type,minutes,Path,At,due", *rows, columns=ROUTE)
    assert list(map(book.describe, range(len(book)))) == [
        "a at Roll",
        "a at Zinc",
        "b at Zinc",
        "c at Roll",
        "c at Zinc",
    ]
    assert ((book.operations.due == 18 * HOUR).nonzero()[0].tolist(), book.warnings) == ([1], ())


@pytest.mark.parametrize(
    ("cells", "cause"),
    [("Roll,Zinc", "not on the route"), ("Zinc>Roll,", "plant's order"), ("Roll>Paint,", "unknown process")],
)
def test_a_faulty_route_is_named(read, cells, cause):
    with pytest.raises(InputError, match=f"row 2: .*{cause}"):
        read("coil,type,minutes,Path,At", f"a,A,5,{cells}", columns=ROUTE)


def test_a_route_that_is_cut_short_is_named(read):
    assert warned_rows(read(f"{HEADER},Routing", "a,Zinc,G,5,Roll/Zinc", "b,Roll,A,5,Roll/Zinc")) == [3]


@pytest.mark.parametrize("time", ["14:30", "2:30 PM", "143000", "1430"])
def test_a_time_of_day_joins_its_date(read, time):
    book = read(f"{HEADER},Day,Hour", f"a,Zinc,G,5,3.6.2041,{time}", columns={"Day": {"to": "due", "time": "Hour"}})
    assert (book.operations.due.tolist(), book.warnings) == ([8.5 * HOUR], ())


@pytest.mark.parametrize(("offset", "zone"), [("+05:30", "Asia/Tokyo"), ("Z", ""), ("-04:00", "America/New_York")])
def test_a_bare_date_with_an_offset_is_midnight(read, offset, zone):
    assert read(f"{HEADER},due", f"a,Zinc,G,5,2041-06-04{offset}", timezone=zone).operations.due == 18 * HOUR


def test_a_date_that_may_end_in_a_time_or_an_offset_is_refused(read):
    with pytest.raises(InputError, match="2041-06-04-05:00"):
        read(f"{HEADER},due", "a,Zinc,G,5,2041-06-04-05:00")


def test_the_decimal_sign_of_the_plant_holds_for_the_mills_own_headings(read):
    comma = {"files": {"decimal": ","}, "columns": {"Breite": "width_mm"}}
    assert read(f"{HEADER},Breite", "a,Zinc,G,5,1.250", **comma).operations.width == 1250
    ours = read(f"{HEADER},thickness_mm", "a,Zinc,G,5,1.250", **comma)
    assert (ours.operations.thickness, warned_rows(ours)) == (1.25, [2])


ROWS = [HEADER.split(","), ["a", "Zinc", "G", 5], ["b", "Zinc", "G", 5]]


def xlsx(change=lambda book: None, part=lambda name, data: (name, data)):
    """Returns a workbook of ROWS, after a change to it and to each of its zipped parts."""
    book, data, changed = openpyxl.Workbook(), io.BytesIO(), io.BytesIO()
    for row in ROWS:
        book.active.append(row)
    change(book)
    book.save(data)
    with zipfile.ZipFile(data) as old, zipfile.ZipFile(changed, "w") as new:
        for name in old.namelist():
            new.writestr(*part(name, old.read(name)))
    return changed.getvalue()


def xls_with_a_hidden_row():
    book, data = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("orders")
    for at, row in enumerate(ROWS):
        for column, cell in enumerate(row):
            sheet.write(at, column, cell)
    sheet.row(2).hidden = True
    book.save(data)
    return data.getvalue()


def ods_with_a_hidden_row():
    book, sheet, data = opendocument.OpenDocumentSpreadsheet(), table.Table(name="orders"), io.BytesIO()
    for row, visibility in zip(ROWS, ("visible", "visible", "filter"), strict=True):
        sheet.addElement(cells := table.TableRow(visibility=visibility))
        for value in row:
            cells.addElement(cell := table.TableCell(valuetype="string"))
            cell.addElement(text.P(text=str(value)))
    book.spreadsheet.addElement(sheet)
    book.write(data)
    return data.getvalue()


def xlsx_with_a_hidden_row():
    return xlsx(lambda book: setattr(book.active.row_dimensions[3], "hidden", True))


@pytest.mark.parametrize("workbook", [xlsx_with_a_hidden_row, xls_with_a_hidden_row, ods_with_a_hidden_row])
def test_a_hidden_row_is_read_and_named(read, workbook):
    book = read(workbook())
    assert (coils(book), warned_rows(book)) == ("a b", [3])


@pytest.mark.parametrize(("row", "is_named"), [(["c", "Zinc", "G", 5], True), (["Exported on", "3 June"], False)])
def test_another_sheet_is_named_if_it_has_data(read, row, is_named):
    data = xlsx(lambda book: book.create_sheet("More").append(row))
    assert ["'More': not read" in warning for warning in read(data).warnings] == [True] * is_named
    assert read(data, files={"sheet": "Sheet"}).warnings == ()


@pytest.mark.parametrize("dropped", [rb' r="[A-Z]+\d+"', rb' r="[A-Z]*\d+"', rb' r="[B-D]\d+"'])
def test_an_error_value_is_found_in_cells_without_addresses(read, dropped):
    data = xlsx(lambda book: book.active.cell(3, 4, "#REF!"), lambda name, xml: (name, re.sub(dropped, b"", xml)))
    with pytest.raises(InputError, match="row 3: minutes is the error #REF!"):
        read(data)


@pytest.mark.parametrize(
    "renamed", [lambda name: name.replace("sheet1", "SHEET1"), lambda name: name.replace("/", "\\")]
)
def test_the_names_of_a_workbooks_parts_may_be_spelled_otherwise(read, renamed):
    assert coils(read(xlsx(part=lambda name, xml: (renamed(name), xml)))) == "a b"


def test_a_stray_cell_far_away_is_refused_before_it_takes_the_memory(read):
    with pytest.raises(InputError, match="column T and row 900,000"):
        read(xlsx(lambda book: book.active.cell(900_000, 20, "x")))


@pytest.mark.parametrize("beginning", ["MIME-Version: 1.0", "From: <Saved by a browser>", "<meta charset=utf-8>"])
def test_a_web_archive_is_called_that(read, beginning):
    with pytest.raises(InputError, match="web archive"):
        read(beginning, "<table></table>")
