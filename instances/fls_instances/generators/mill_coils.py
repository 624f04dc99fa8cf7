"""The coils and orders of a synthetic mill. All figures are our assumptions."""

import numpy as np

from fls_instances.generators.drawing import Cells

Order = list[Cells]  # the operations that each of an order's coils has, upstream first

# The minutes of a typical coil. The cold mill feeds both routes, so it is twice as fast.
MINUTES = {"CM": 8.0, "CAL": 16.0, "CGL": 16.0, "EGL": 16.0}
HIGH_PRIORITY_SHARE = 0.14  # of the orders

# Widths are normally distributed, in millimetres. Orders ask for round figures, so many coils share a width.
MEAN_WIDTH = 1150
WIDTH_DEVIATION = 130
NARROWEST, WIDEST = 750, 1600
WIDTH_STEP = 5

# The logarithm of the thickness is normally distributed: most coils are near 0.9 mm, and a few are much thicker.
MEAN_LOG_THICKNESS = -0.1
LOG_THICKNESS_DEVIATION = 0.22
THINNEST, THICKEST = 0.4, 2
GAUGES_IN_A_MM = 20

# Annealing temperatures, in degrees Celsius. They spread more widely than the tolerance, so the furnace has to move.
MEAN_TEMPERATURE = {"P": 780, "Q": 820}  # by type
TEMPERATURE_DEVIATION = 14
TEMPERATURE_STEP = 5
TEMPERATURE_TOLERANCE = 10

SURFACE_SHARES = {"oiled": 0.6, "phosphated": 0.25, "passivated": 0.15}  # at EGL


def coil_shape(rng: np.random.Generator) -> Cells:
    """Draw a width and a thickness, which a coil keeps along its route."""
    width = float(np.clip(rng.normal(MEAN_WIDTH, WIDTH_DEVIATION), NARROWEST, WIDEST))
    thickness = float(np.clip(rng.lognormal(MEAN_LOG_THICKNESS, LOG_THICKNESS_DEVIATION), THINNEST, THICKEST))
    gauge = round(thickness * GAUGES_IN_A_MM)
    return {"width_mm": _nearest(width, WIDTH_STEP), "thickness_mm": round(gauge / GAUGES_IN_A_MM, 2)}


def treatment(process: str, kind: str, rng: np.random.Generator) -> Cells:
    """Draw what a coil's welds depend on at this process, besides its shape."""
    if process == "CAL":
        temperature = _nearest(rng.normal(MEAN_TEMPERATURE[kind], TEMPERATURE_DEVIATION), TEMPERATURE_STEP)
        return {"temperature_c": temperature, "temperature_tolerance_c": TEMPERATURE_TOLERANCE}
    if process == "EGL":
        surface = rng.choice(list(SURFACE_SHARES), p=list(SURFACE_SHARES.values()))
        return {"surface": str(surface)}
    return {}


def priority(rng: np.random.Generator) -> str:
    """Draw an order's priority."""
    return "high" if rng.random() < HIGH_PRIORITY_SHARE else "low"


def _nearest(value: float, step: int) -> int:
    return step * round(value / step)


class OrderBook:
    """Collects the rows of an order book, and numbers its orders and coils."""

    def __init__(self) -> None:
        self.rows: list[Cells] = []
        self._orders = 0
        self._coils = 0

    def begin_order(self) -> None:
        """Give the coils that follow a new order number."""
        self._orders += 1

    def add_coil(self, order: Order, size: float) -> float:
        """Add a coil that takes `size` times as long as a typical one. Return its minutes at its last process."""
        self._coils += 1
        coil = f"C{self._coils:06}"
        for operation in order:
            minutes = round(MINUTES[operation["process"]] * size, 1)
            self.rows.append({"coil": coil, **operation, "order": f"O{self._orders:05}", "minutes": minutes})
        return minutes
