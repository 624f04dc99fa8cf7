"""An instance as a folder with `plant.toml` and `coils.csv`."""

from dataclasses import replace
from datetime import date
from pathlib import Path

import tomli_w

from fls_instances.errors import InputError
from fls_instances.files.coils_file import read_coils
from fls_instances.files.plain import plain_cells, plain_document
from fls_instances.files.plant_file import read_plant, starting_at
from fls_instances.files.saving import csv_bytes, save
from fls_instances.files.sheets import TableSource
from fls_instances.instance import Instance

PLANT, COILS = "plant.toml", "coils.csv"
AS_SOLVED = "instance"  # the folder, inside a plan's, that has its instance
ORDER_BOOKS = tuple(f"coils.{ending}" for ending in ("csv", "tsv", "xlsx"))
OTHER_BOOKS = tuple(
    f"coils.{ending}" for ending in ("txt", "xlsm", "xlsb", "xls", "ods")
)  # where there is none of those


def read_instance(path: Path, coils: "TableSource | None" = None, start: str | date | None = None) -> Instance:
    """`path` is the folder, its plant file, or a plan's folder. `coils` and `start` replace its own."""
    try:
        if not path.exists():
            raise InputError(f"{path}: no such folder; an instance is a folder with {PLANT} and {COILS}")
        plant_file = plant_file_of(path)
        warnings: list[str] = []
        plant = read_plant(plant_file, warnings.append)
        plant = plant if start is None else starting_at(plant, start)
        instance = read_coils(plant, _order_book(plant_file.parent) if coils is None else coils)
        return replace(instance, warnings=(*warnings, *instance.warnings))
    except OSError as error:
        raise InputError(f"{path}: can't be read: {error.strerror}") from None


def plant_file_of(path: Path) -> Path:
    is_plan = not (path / PLANT).exists() and (path / AS_SOLVED / PLANT).exists()
    return path / AS_SOLVED / PLANT if is_plan else path / PLANT if path.is_dir() else path


def _order_book(folder: Path) -> Path:
    found = sorted(path for path in folder.iterdir() if path.name.lower() in ORDER_BOOKS)
    found = found or sorted(path for path in folder.iterdir() if path.name.lower() in OTHER_BOOKS)
    if len(found) > 1:
        names = " and ".join(path.name for path in found)
        raise InputError(f"{folder}: has both {names}; remove one, or name the order book with --coils")
    return found[0] if found else folder / COILS


def require_no_instance(folder: Path) -> None:
    for name in (PLANT, *ORDER_BOOKS, *OTHER_BOOKS):
        if (folder / name).exists():
            raise InputError(f"{folder / name}: already exists; choose another folder, or remove it first")


def write_instance(instance: Instance, folder: Path) -> None:
    require_no_instance(folder)
    save(folder, instance_files(instance))


def instance_files(instance: Instance) -> dict[str, bytes]:
    return {PLANT: tomli_w.dumps(plain_document(instance.plant)).encode(), COILS: csv_bytes(plain_cells(instance))}
