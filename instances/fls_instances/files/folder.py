"""An instance as a folder with `plant.toml`, `coils.csv` and perhaps `pins.csv` and `state.json`."""

import hashlib
from dataclasses import replace
from datetime import date
from pathlib import Path

import tomli_w

from fls_instances.derived.edits import plant_starting_at
from fls_instances.errors import InputError
from fls_instances.files.order_book.operations import build_instance, numbered_table, read_coils
from fls_instances.files.pins import pins_bytes, read_pins, with_pins
from fls_instances.files.plain import plain_cells, plain_document
from fls_instances.files.plant.reading import read_plant, read_start
from fls_instances.files.saving import csv_bytes, save, settle
from fls_instances.files.state import read_state, state_bytes
from fls_instances.files.tables.reading import MissingColumnError
from fls_instances.files.tables.sheets import TableSource
from fls_instances.files.tables.text import read_bytes
from fls_instances.model.instance import Instance
from fls_instances.model.plant import Plant
from fls_instances.model.state import Handover

PLANT = "plant.toml"
COILS = "coils.csv"
PINS = "pins.csv"
STATE = "state.json"
AS_SOLVED = "instance"  # the folder, inside a plan's, that has its instance
ORDER_BOOKS = (COILS, "coils.tsv", "coils.xlsx")
OTHER_BOOKS = ("coils.txt", "coils.xlsm", "coils.xlsb", "coils.xls", "coils.ods")  # if there is none of those above


def read_instance(
    path: Path,
    coils: "TableSource | None" = None,
    start: str | date | None = None,
    pins: "TableSource | None" = None,
    as_solved: Instance | None = None,
) -> Instance:
    """Reads an instance from its folder, its plant file, or a plan's folder. The other arguments replace its own.

    `as_solved` is a plan's instance, whose order book is to be taken.
    """
    try:
        if not path.exists():
            raise InputError(f"{path}: no such folder; an instance is a folder with {PLANT} and {COILS}")
        plant_file = plant_file_of(path)
        warnings: list[str] = []
        plant = read_plant(plant_file, warnings.append)
        if start is not None:
            plant = plant_starting_at(plant, read_start(plant, start))
        instance = (
            _with_coils(plant, plant_file.parent, coils) if as_solved is None else _with_book_of(plant, as_solved)
        )
        pins_file = next((file for file in plant_file.parent.iterdir() if file.name.lower() == PINS), None)
        if (source := pins_file if pins is None else pins) is not None:
            instance = with_pins(instance, list(read_pins(plant, source, warnings.append)), are_final=pins is not None)
        return replace(instance, warnings=(*warnings, *instance.warnings))
    except OSError as error:
        raise InputError(f"{path}: can't be read: {error.strerror}") from None


def _with_coils(plant: Plant, folder: Path, coils: "TableSource | None") -> Instance:
    """Reads the folder's order book or another, and adds the state that the folder has stored."""
    mills, state = read_state(plant, folder / STATE) if (folder / STATE).exists() else (plant, Handover())
    if coils is not None:
        instance = read_coils(mills, coils)
        replaced = state.replaced_book or book_digest(folder)
        return replace(instance, state=replace(state, held=instance.state.held, replaced_book=replaced))
    try:  # a stored order book is in our own units, so the mill's must not be applied again
        instance = read_coils(mills, _order_book_in(folder), plant.dialect)
    except MissingColumnError:
        if mills.dialect == plant.dialect:
            raise
        instance = read_coils(mills, _order_book_in(folder))
    return replace(instance, state=replace(state, held=instance.state.held or state.held))


def _with_book_of(plant: Plant, as_solved: Instance) -> Instance:
    """Reads a plan's order book again, for a plant that may have changed."""
    instance = build_instance(plant, numbered_table("the plan's order book", plain_cells(as_solved)))
    return replace(instance, state=Handover(as_solved.state.held, as_solved.state.replaced_book))


def book_digest(folder: Path) -> str:
    """Returns a digest of the folder's order book, by which to tell later whether it has changed. It may have none."""
    books = sorted(path for path in folder.iterdir() if path.name.lower() in (*ORDER_BOOKS, *OTHER_BOOKS))
    return hashlib.sha256(b"".join(read_bytes(path) for path in books if path.is_file())).hexdigest()


def plant_file_of(path: Path) -> Path:
    """Returns the plant file that a path means. A folder's own comes before that of a plan which was saved there."""
    for folder in (path, *path.parents[:2]):
        settle(folder)
    if not path.is_dir():
        return path
    is_plan = not (path / PLANT).exists() and (path / AS_SOLVED / PLANT).exists()
    return path / AS_SOLVED / PLANT if is_plan else path / PLANT


def _order_book_in(folder: Path) -> Path:
    """Returns the folder's order book, and refuses to choose between two."""
    for names in (ORDER_BOOKS, OTHER_BOOKS):
        found = sorted(path for path in folder.iterdir() if path.name.lower() in names)
        if len(found) > 1:
            both = " and ".join(path.name for path in found)
            raise InputError(f"{folder}: has both {both}; remove one, or name the order book with --coils")
        if found:
            return found[0]
    return folder / COILS


def require_no_instance(folder: Path) -> None:
    """Refuses a folder in which a plant file or an order book would be overwritten or get a rival."""
    for name in (PLANT, *ORDER_BOOKS, *OTHER_BOOKS):
        if (folder / name).exists():
            raise InputError(f"{folder / name}: already exists; choose another folder, or remove it first")


def write_instance(instance: Instance, folder: Path) -> None:
    """Saves an instance in a folder that has none yet."""
    require_no_instance(folder)
    save(folder, instance_files(instance))


def instance_files(instance: Instance) -> dict[str, bytes]:
    """Returns the content of an instance's files, in plain format 1."""
    plant = tomli_w.dumps(plain_document(instance.plant))
    files = {PLANT: plant.encode(), COILS: csv_bytes(plain_cells(instance))}
    optional = {PINS: pins_bytes(instance) if instance.pins else None, STATE: state_bytes(instance)}
    return files | {name: data for name, data in optional.items() if data}
