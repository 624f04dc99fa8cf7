"""A synthetic mill with rules of its own: one of every kind. Its figures are our assumptions."""

import numpy as np

from fls_instances.arrays import Ints, Texts
from fls_instances.files.order_book.operations import build_instance, numbered_table
from fls_instances.files.plant.reading import build_plant
from fls_instances.generators.drawing import DAY, HOUR, Between
from fls_instances.generators.mill import mill_instance
from fls_instances.generators.mill_plant import window
from fls_instances.model.instance import Instance
from fls_instances.model.plant import Section

STEEL_DENSITY = 7.85  # tonnes in a cubic metre
MM_IN_A_METRE = 1000
COIL_TONNES = Between(14, 26)
ORDER_COLUMNS = {  # the values that an order may have in each further column, and their shares
    "grade": {"DX51": 0.5, "DX53": 0.25, "DX56": 0.15, "DP600": 0.1},
    "zinc_gsm": {"100": 0.35, "140": 0.35, "200": 0.2, "275": 0.1},
    "finish": {"plain": 0.85, "exposed": 0.15},
}

PROCESS_RULES: dict[str, Section] = {
    "CM": {"limit": [{"column": "km", "max": 320, "cost": 2}]},
    "CAL": {"max_wait_minutes": 4 * DAY, "weld": [{"column": "thickness_mm", "max_up": "25%", "max_down": "20%"}]},
    "CGL": {
        "max_wait_minutes": 4 * DAY,
        "weld": [
            {"column": "zinc_gsm", "max_up": 140, "max_down": 100},
            {"column": "grade", "cost": {"default": 0.5, "DX56": {"DP600": "forbidden"}, "DP600": {"DX53": 4}}},
        ],
        "limit": [{"column": "tonnes", "types": ["G", "I"], "min": 800, "max": 5000, "cost": 0.3}],
    },
    "EGL": {"place": [{"column": "finish", "value": "exposed", "from_minutes": 60, "to_minutes": 720, "cost": 10}]},
}
LINE_RULES: dict[str, Section] = {"CGL2": {"speed": {"default": 1.15, "H": 0.9}}}

# One line stops for half a shift every week.
STOPPING_LINE = "CAL2"
FIRST_STOP = window(5 * DAY, 5 * DAY + 4 * HOUR)
DAYS_BETWEEN_STOPS = 7
SPARE_STOPS = 2  # beyond the whole weeks of the order book, since a plan runs on for longer


def own_rules_instance(seed: int, days: float) -> Instance:
    """Generate the mill of this seed, with the rules above and the columns that they look at."""
    mill = mill_instance(seed, days)
    plain = mill.plant.document
    document = plain | {
        "name": f"synthetic mill with its own rules, {days:g} days, seed {seed}",
        "process": [section | PROCESS_RULES[section["name"]] for section in plain["process"]],
        "line": [_with_own_rules(section, days) for section in plain["line"]],
    }
    columns = mill.cells | further_columns(mill, np.random.default_rng(seed))
    table = numbered_table("the order book", columns)
    return build_instance(build_plant(document, "the plant"), table)


def _with_own_rules(line: Section, days: float) -> Section:
    """Return a copy of a line's section with its speed or its weekly stop, if it has one."""
    line = line | LINE_RULES.get(line["name"], {})
    if line["name"] == STOPPING_LINE:
        times = int(days // DAYS_BETWEEN_STOPS) + SPARE_STOPS
        stops = FIRST_STOP | {"every_days": DAYS_BETWEEN_STOPS, "times": times}
        line["downtimes"] = [*line.get("downtimes", []), stops]
    return line


def further_columns(mill: Instance, rng: np.random.Generator) -> dict[str, Texts]:
    """Draw a grade, a zinc weight and a finish for each order, and a weight and a length for each coil."""
    order = _numbers_of(mill.cells["order"])
    coil = _numbers_of(mill.cells["coil"])
    draws = len(mill)  # at least one for each order and each coil
    columns = {}
    for name, shares in ORDER_COLUMNS.items():
        values = rng.choice(list(shares), draws, p=list(shares.values()))
        columns[name] = values[order]
    tonnes = rng.uniform(COIL_TONNES.least, COIL_TONNES.most, draws)[coil]
    tonnes_a_km = STEEL_DENSITY * mill.operations.width / MM_IN_A_METRE * mill.operations.thickness
    columns["tonnes"] = tonnes.round(1).astype(str)
    columns["km"] = (tonnes / tonnes_a_km).round(2).astype(str)
    return columns


def _numbers_of(names: Texts) -> Ints:
    """Number names from 0, so that equal names get the same number."""
    return np.unique(names, return_inverse=True)[1]
