"""The plant that `fls init` drafts from an export."""

import io
import json
import tomllib

import pytest
import xlwt
from hypothesis import given
from hypothesis import strategies as st

import fls_opt
from builders import fls
from fls_instances.files.init.drafting import write_draft
from fls_opt import InputError

HEADER = "coil,process,type,minutes"


# Each workbook has a due date that is merged down over two coils. The last coil's due date is `last`.
DUE, BROKEN = "2031-05-06 06:00", "an error"
ROWS = [[*HEADER.split(","), "due"], ["k", "CM", "A", 25.5, DUE], ["m", "CM", "A", 30, ""], ["n", "CM", "A", 30]]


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


DRAFTS = {
    "a row an operation": (
        "Report of 5 May\nCoil No;Work center;Campaign;Run time (h);Line;Gauge;Delivery date\n"
        "7;Zinc;G;0,5;Z2;0,03;03/05/2031\n8;Roll;A;0,2;;0,04;\n8;Zinc;H;0,25;Z1|Z2;0,04;04/05/2031\n",
        {"Roll": ["A"], "Zinc": ["G", "H"]},
        ["Roll1", "Z1", "Z2"],
        [1800, 720, 900],
    ),
    "a row a coil": (
        "CoilID,CGL group,CGL time,CM group,Weight kg,Width (cm)\na,G,20,A,20000,120\nb,,,B,10000,110\n",
        {"CM": ["A", "B"], "CGL": ["G"]},
        ["CM1", "CGL1"],
        [720, 1200, 360],
    ),
    "times alone": (
        "Nr\tPickle time\tPaint time\nx1\t10\t0\nx2\t5\t12\n",
        {"Pickle": ["any"], "Paint": ["any"]},
        ["Pickle1", "Paint1"],
        [600, 300, 720],
    ),
    "one line": ("Bund;Güte;Dauer\nb1;DX51;12:30\nb2;DX53;14:00\n", {"main": ["DX51", "DX53"]}, ["main1"], [750, 840]),
    "no types": ("coil,process,minutes,due\nk,P,5,90\n", {"P": ["any"]}, ["P1"], [300]),
}


@pytest.mark.parametrize("name", DRAFTS)
def test_a_drafted_plant_reads_its_export(tmp_path, name):
    export, processes, lines, lengths = DRAFTS[name]
    (tmp_path / "export.csv").write_bytes(export.encode("cp1252"))
    plant = tomllib.loads(write_draft(tmp_path / "export.csv", tmp_path / "mill").plant)
    assert [(own["name"], list(own["types"])) for own in plant["process"]] == list(processes.items())
    assert [line["name"] for line in plant["line"]] == lines
    instance = fls_opt.read(tmp_path / "mill")
    assert (instance.operations.length.tolist(), instance.warnings) == (lengths, ())


def test_from_an_export_to_a_plan_in_two_commands(tmp_path):
    (tmp_path / "orders.xls").write_bytes(as_xls(""))
    assert "The processes, upstream first, are CM." in fls("init", "orders.xls", "--out", "mill", cwd=tmp_path).stdout
    done = fls("solve", "mill", "--out", "plan", "--work-limit", "0.05", "--no-bound", "--json", cwd=tmp_path)
    assert json.loads(done.stdout)["operations"] == 3
    assert "already exists" in fls("init", "orders.xls", "--out", "mill", cwd=tmp_path, status=2).stderr


def test_a_draft_says_what_the_export_lacks(tmp_path):
    (tmp_path / "export.csv").write_text("Coil,Width\nk,1200\n")
    with pytest.raises(InputError, match="no column says how long a coil takes"):
        write_draft(tmp_path / "export.csv", tmp_path / "mill")
    assert not (tmp_path / "mill").exists()


def drafted(tmp_path, *lines):
    """Returns the instance that the draft of an export gives, and the draft's doubts as one text."""
    (tmp_path / "export.csv").write_text("\n".join(lines))
    draft = write_draft(tmp_path / "export.csv", tmp_path / "mill")
    assert all(doubt in draft.plant for doubt in draft.doubts)
    return fls_opt.read(tmp_path / "mill"), " ".join(draft.doubts)


def operations(instance):
    return [instance.describe(row) for row in range(len(instance))]


def test_a_clear_export_leaves_no_doubt(tmp_path):
    instance, doubts = drafted(
        tmp_path, "Coil,Type,Changeover time,Run time,Due date,Due time", "k,G,9,30,2031-05-06,16:00"
    )
    assert (doubts, instance.warnings, instance.operations.length) == ("", (), 1800)
    assert instance.plant.clock.write(instance.operations.due[0]) == "2031-05-06T16:00:00"


@pytest.mark.parametrize(
    ("heading", "cells", "doubt"),
    [
        ("Run time", "5 6", "'Duration' is taken for minutes, but 'Run time' could"),
        ("Ship week", "2031/19 KW20", "'Ship week' has no dates"),
        ("Prio", "1 3", "If it is a rank"),
        ("Due", "2031-05-06 ASAP", "'Due' is 'ASAP', the coil has no due"),
        ("width_mm", "1200 0", "the coil has no width_mm"),
    ],
)
def test_a_doubtful_guess_is_called_that_and_runs(tmp_path, heading, cells, doubt):
    rows = (f"k{at},G,30,{cell}" for at, cell in enumerate(cells.split()))
    instance, doubts = drafted(tmp_path, f"Coil,Type,Duration,{heading}", *rows)
    assert (doubt in doubts, len(instance)) == (True, 2)


def test_words_for_priority_and_status_are_translated(tmp_path):
    rows = "a,G,5,Not urgent,open,no", "b,G,5,Rush,open,no", "c,G,5,Rush,done,no", "d,G,5,Rush,open,yes"
    instance, _ = drafted(tmp_path, "Coil,Type,Minutes,Priority,State,On hold", *rows)
    assert (instance.operations.priority.tolist(), instance.state.held_coils, instance.warnings) == ([1, 5], {"d"}, ())


def test_step_numbers_order_the_processes_and_are_none(tmp_path):
    rows = "k,200,Paint 2,5", "k,30,Wash,5", "m,30,Paint 1,5"
    instance, _ = drafted(tmp_path, "Coil,Step,Work center,Minutes", *rows)
    assert [(line.name, line.process) for line in instance.plant.lines] == [("Wash", 0), ("Paint 1", 1), ("Paint 2", 1)]
    assert operations(instance) == ["k at Paint", "k at Wash", "m at Paint"]


def test_a_route_is_read_with_its_next_step(tmp_path):
    instance, _ = drafted(tmp_path, "Coil,Tonnes,Routing,Next operation", "k,20,PL > CM > HDG,CM", "m,20,PL > HDG,PL")
    assert (operations(instance), instance.warnings) == (["k at CM", "k at HDG", "m at PL", "m at HDG"], ())


def test_cells_that_stand_in_a_first_row_only_are_filled_down(tmp_path):
    rows = "x,2031-05-06,k,CM,5", ",,,CGL,5", ",,m,CGL,5", "y,2031-05-07,n,CM,5", ",,,CGL,5"
    instance, _ = drafted(tmp_path, "Order,Due,Coil,Process,Minutes", *rows)
    assert ("".join(instance.operations.coil), "".join(instance.orders)) == ("kkmnn", "xxxyy")


CELLS = st.sampled_from(["", "12", "0", "-3", "1,5", "n/a", "tbd", "#N/A", "2031-05-06", "31.02.2031", "High", "8:15"])


@given(st.lists(st.lists(CELLS, min_size=5, max_size=5), max_size=4), st.booleans())
def test_a_draft_runs_whatever_its_cells_are(tmp_path_factory, rows, by_operation):
    process = (";Process", ";CM") if by_operation else ("", "")
    lines = [f"k{at};{';'.join(row)}{process[1]}" for at, row in enumerate([["G", "9", "", "", ""], *rows])]
    instance, _ = drafted(tmp_path_factory.mktemp("init"), f"Coil;Type;Minutes;Due;Priority;Width{process[0]}", *lines)
    assert instance.operations.coil[0] == "k0"
