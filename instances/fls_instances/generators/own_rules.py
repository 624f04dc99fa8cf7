"""A synthetic mill with rules of its own: one of every kind. Its figures are assumptions in the range of real lines."""

from typing import Any

import numpy as np

from fls_instances.files.coils_file import rebuilt
from fls_instances.generators.mill import mill_instance
from fls_instances.generators.mill_plant import DAY, HOUR, moment
from fls_instances.instance import Instance

STEEL = 7.85  # tonnes in a cubic metre
LIGHTEST, HEAVIEST = 14, 26  # tonnes of a coil
CHOICES: dict[str, dict[str, float]] = {  # of an order, and their shares
    "grade": {"DX51": 0.5, "DX53": 0.25, "DX56": 0.15, "DP600": 0.1},
    "zinc_gsm": {"100": 0.35, "140": 0.35, "200": 0.2, "275": 0.1},
    "finish": {"plain": 0.85, "exposed": 0.15},
}
PROCESS_RULES: dict[str, dict[str, Any]] = {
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
LINE_RULES: dict[str, dict[str, Any]] = {"CGL2": {"speed": {"default": 1.15, "H": 0.9}}}
WEEKLY_STOP = "CAL2", 5 * DAY, 4 * HOUR  # its line, its first beginning, and its length


def own_rules_instance(seed: int, days: float) -> Instance:
    mill, rng = mill_instance(seed, days), np.random.default_rng(seed)
    document = mill.plant.document | {
        "name": f"synthetic mill with its own rules, {days:g} days, seed {seed}",
        "process": [section | PROCESS_RULES[section["name"]] for section in mill.plant.document["process"]],
        "line": [_line(section, days) for section in mill.plant.document["line"]],
    }
    ops = mill.operations
    orders, coils = (np.unique(mill.cells[name], return_inverse=True)[1] for name in ("order", "coil"))
    columns = {
        name: rng.choice(list(shares), len(ops), p=list(shares.values()))[orders] for name, shares in CHOICES.items()
    }
    tonnes = rng.uniform(LIGHTEST, HEAVIEST, len(ops))[coils]
    km = tonnes / (STEEL * ops.width / 1000 * ops.thickness)
    return rebuilt(mill, document, columns | {"tonnes": tonnes.round(1).astype(str), "km": km.round(2).astype(str)})


def _line(section: dict[str, Any], days: float) -> dict[str, Any]:
    section = section | LINE_RULES.get(section["name"], {})
    name, begin, length = WEEKLY_STOP
    if section["name"] == name:
        stop = {"from": moment(begin), "to": moment(begin + length), "every_days": 7, "times": int(days // 7) + 2}
        section["downtimes"] = [*section.get("downtimes", []), stop]
    return section
