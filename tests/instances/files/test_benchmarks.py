"""Files for `fls sequence`, as people and programs write them."""

import json
import os
import signal
import threading

import numpy as np
import pandas as pd
import pytest

import fls_opt
from builders import fls
from fls_heuristics.sequencing import sequencer
from fls_instances.files.benchmarks import matrix
from fls_instances.files.benchmarks.tours import read_tour_problem
from fls_opt import InputError

COSTS = [[0, 1.5, 20], [3, 0, -1], [1200, 4, 0]]
NAMES = ("Coil #1", "b", "c")
MATRICES = {
    "names": ",Coil #1,b,c\nCoil #1,0,1.5,20\nb,3,0,-1\nc,1200,4,0",
    "a title and a corner": "Costs of May\n\nfrom/to;Coil #1;b;c\nCoil #1;-;1,5;20\nb;3;-;x\nc;1.200;4;-",
    "columns in another order": "\tc\tb\tCoil #1\nCoil #1\t20\t1.5\t\nb\tinf\t\t3\nc\t\t4\t1 200",
    "names above": '"Coil #1","b","c"\n0,1.5,20\n3,0,-1\n"1,200",4,0',
    "names at the left": "Coil #1|0|1.5|20\nb|3|0|-1\nc|1200|4|0",
    "a blank diagonal": ",1.5,20\n3,,-1\n1200,4,",
    "a huge diagonal": "1e30 1.5 20  # a comment\n3 nan -1\n1200 4 never",
    "semicolons at the ends": "sep=;\n0;1,5;20;\n3;0;-1;\n;;;\n\uff11200;4;0;",
    "numbers as names": ",7,8,9\n7,0,1.5,20\n8,3,0,-1\n9,1200,4,0",
    "spaces": "  a b c\na 0 1,5 20\nb 3 0 -1\nc 1200 4 0",
}
TSPLIB = "NAME : t\nTYPE : {}\nDIMENSION : 3\nEDGE_WEIGHT_TYPE : EXPLICIT\n"
TSPLIB += "EDGE_WEIGHT_FORMAT : {}\nEDGE_WEIGHT_SECTION\n{}\nEOF"


@pytest.fixture
def file(tmp_path):
    def file(text):
        (tmp_path / "costs").write_text(text, "utf-8")
        return tmp_path / "costs"

    return file


def costs_of(problem):
    return np.where(problem.forbidden, -1, problem.cost)[problem.open_path :, problem.open_path :].tolist()


@pytest.mark.parametrize("name", MATRICES)
def test_a_matrix_as_people_write_it(file, name):
    problem = read_tour_problem(file(MATRICES[name]))
    assert costs_of(problem) == COSTS
    assert "Coil" not in MATRICES[name] or problem.names == NAMES


def test_a_matrix_in_a_workbook_gives_its_names_in_order(tmp_path):
    pd.DataFrame(COSTS, NAMES, NAMES).to_excel(tmp_path / "costs.xlsx", startrow=2, startcol=1)
    found = json.loads(fls("sequence", tmp_path / "costs.xlsx", "--json").stdout)
    assert (found["order"], found["names"], found["cost"]) == ([2, 1, 0], list(NAMES[::-1]), 7)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (",a,b\na,0,1\nc,2,0", "row 1: 'b' should name exactly one row and one column"),
        ("0,,2\n1,0,2\n1,2,0", "row 1: column 2: empty; write its cost, or -1"),
        (",5,7\n5,,3\n7,3,", "the first row and column are alike"),
        ("0,1,2\n1,0,2", "row 1: 3 cells, but a square matrix of 2 rows"),
        ("0,1,2,3\n" * 4, "at most 3 stops"),
        (
            TSPLIB.format("ATSP", "FULL_MATRIX", "0 1 2 3 0 4 5 6 0\nFIXED_EDGES_SECTION\n1 2\n-1"),
            "FIXED_EDGES_SECTION: not",
        ),
        (TSPLIB.format("SOP", "FULL_MATRIX", ""), "TYPE: expected ATSP or TSP; found SOP"),
        (TSPLIB.format("TSP", "", "").replace("EXPLICIT", "EUC_2D"), "EDGE_WEIGHT_TYPE: .* found EUC_2D"),
    ],
)
def test_what_cant_be_honoured_is_refused_by_name(file, monkeypatch, text, message):
    monkeypatch.setattr(matrix, "MOST_STOPS", 3)
    with pytest.raises(InputError, match=message):
        read_tour_problem(file(text))


@pytest.mark.parametrize(
    ("layout", "numbers"),
    [
        ("UPPER_ROW", "1 2 3"),
        ("LOWER_DIAG_ROW", "0 1 0\n2 3 0"),
        ("UPPER_DIAG_COL", "0 1 0 2 3 0"),
        ("LOWER_COL", "1 2 3"),
    ],
)
def test_a_triangle_of_tsplib(file, layout, numbers):
    text = TSPLIB.format("TSP", layout, f"{numbers}\nDISPLAY_DATA_SECTION\n1 0 0")
    assert costs_of(read_tour_problem(file(text))) == [[0, 1, 2], [1, 0, 3], [2, 3, 0]]


@pytest.mark.parametrize(
    ("value", "cost"), [("9999999", -1), ("100000000", -1), ("-1", -1), ("1e30", -1), ("12345", 12345)]
)
def test_tsplibs_no_connection(file, value, cost):
    text = TSPLIB.format("ATSP", "FULL_MATRIX", f"{value} {value} 2 3 {value} 4 5 6 {value}")
    assert costs_of(read_tour_problem(file(text))) == [[0, cost, 2], [3, 0, 4], [5, 6, 0]]


@pytest.mark.parametrize("method", ["heuristic", "cpsat"])
@pytest.mark.parametrize(("opens", "order"), [(0, [0, 1, 2]), (50, [0, 2, 1])])
def test_a_tour_leaves_when_its_depot_opens(file, method, opens, order):
    text = f"3\n- 5 8\n9 - 5\n5 9 -\n{opens} inf\n0 500\n0 59"
    assert fls_opt.sequence(file(text), method=method, time_limit=60 if method == "cpsat" else 0.2).order == order


def test_ctrl_c_gives_the_best_order_so_far(monkeypatch, rng):
    costs, real = rng.integers(1, 999, (80, 80)), sequencer.search_tour

    def pressed_soon(problem, budget, *others):
        if budget.seconds:
            threading.Timer(0.2, os.kill, (os.getpid(), signal.SIGINT)).start()
        return real(problem, budget, *others)

    monkeypatch.setattr(sequencer, "search_tour", pressed_soon)
    tour = fls_opt.sequence(costs, method="heuristic", time_limit="1h", workers=1)
    assert tour.status == "interrupted"
    assert tour.cost == costs[tour.order[:-1], tour.order[1:]].sum() < np.trace(costs, 1) / 2
