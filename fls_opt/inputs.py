"""The instance or the sequencing problem to be planned, from whatever a user hands over. Warnings go to the log."""

import logging
import os
from collections.abc import Mapping
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np

from fls_instances.derived.edits import starting_at
from fls_instances.errors import InputError
from fls_instances.files.benchmarks.matrix import matrix_problem
from fls_instances.files.benchmarks.tours import read_tour_problem
from fls_instances.files.folder import read_instance
from fls_instances.files.order_book.operations import read_coils
from fls_instances.files.pins import read_pins, with_pins
from fls_instances.files.plant.reading import as_document, build_plant, read_start
from fls_instances.files.plant.schema import FORMAT
from fls_instances.files.tables.sheets import TableSource
from fls_instances.model.instance import Instance
from fls_instances.model.tours import TourProblem

AnyPath = str | os.PathLike[str]

log = logging.getLogger("fls_opt")


def instance_of(given: Instance | AnyPath, start: str | date | None = None) -> Instance:
    """Returns an instance as it is, or reads it from its folder. `start` replaces the plant's own."""
    if isinstance(given, str | os.PathLike):
        return from_files(Path(given), start=start)
    if not isinstance(given, Instance):
        raise InputError(f"expected an instance or its folder; found {type(given).__name__}")
    return given if start is None else starting_at(given, read_start(given.plant, start))


def from_files(
    path: Path, coils: "TableSource | None" = None, start: str | date | None = None, pins: "TableSource | None" = None
) -> Instance:
    """Reads an instance from its folder or its plant file. The other arguments replace what it has."""
    return warned(read_instance(path, coils, start, pins))


def from_dict(plant: Mapping[str, Any], coils: TableSource, pins: "TableSource | None" = None) -> Instance:
    """Makes an instance from a dict with the content of a plant file, an order book, and perhaps pins."""
    document = {"format": FORMAT} | as_document(plant)
    instance = read_coils(build_plant(document, "the plant"), coils)
    if pins is not None:
        instance = with_pins(instance, list(read_pins(instance.plant, pins, log.warning)), are_final=True)
    return warned(instance)


def tour_problem_of(costs: Any) -> TourProblem:
    """Reads a sequencing problem from its file, or makes one from a square matrix of costs."""
    if isinstance(costs, str | os.PathLike):
        return read_tour_problem(Path(costs), log.warning)
    try:
        matrix = np.array(costs, dtype=float)
    except (ValueError, TypeError):
        raise InputError("the cost matrix: expected a square table of numbers") from None
    return matrix_problem(matrix, "the cost matrix")


def warned(instance: Instance) -> Instance:
    """Logs an instance's warnings, and returns it."""
    for warning in instance.warnings:
        log.warning(warning)
    return instance
