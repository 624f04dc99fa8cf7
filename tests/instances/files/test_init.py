"""The plant that `fls init` drafts from an export."""

import io
import json
import tomllib

import pytest
import xlwt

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
