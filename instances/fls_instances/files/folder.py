"""An instance as a folder with `plant.toml` and `coils.csv`."""

from pathlib import Path

import tomli_w

from fls_instances.errors import InputError
from fls_instances.files.coils_file import read_coils
from fls_instances.files.plant_file import read_plant
from fls_instances.files.saving import csv_bytes, save
from fls_instances.files.table import TableSource
from fls_instances.instance import Instance

PLANT, COILS = "plant.toml", "coils.csv"
ORDER_BOOKS = (COILS, "coils.tsv", "coils.xlsx")


def read_instance(path: Path, coils: "TableSource | None" = None) -> Instance:
    """`path` is the folder, or its plant file. `coils` replaces the folder's order book."""
    try:
        if not path.exists():
            raise InputError(f"{path}: no such folder; an instance is a folder with {PLANT} and {COILS}")
        plant_file = path / PLANT if path.is_dir() else path
        return read_coils(read_plant(plant_file), _order_book(plant_file.parent) if coils is None else coils)
    except OSError as error:
        raise InputError(f"{path}: can't be read: {error.strerror}") from None


def _order_book(folder: Path) -> Path:
    found = sorted(path for path in folder.iterdir() if path.name.lower() in ORDER_BOOKS)
    if len(found) > 1:
        names = " and ".join(path.name for path in found)
        raise InputError(f"{folder}: has both {names}; remove one, or name the order book with --coils")
    return found[0] if found else folder / COILS


def write_instance(instance: Instance, folder: Path) -> None:
    for name in (PLANT, *ORDER_BOOKS):
        if (folder / name).exists():
            raise InputError(f"{folder / name}: already exists; choose another folder, or remove it first")
    save(folder, instance_files(instance))


def instance_files(instance: Instance) -> dict[str, bytes]:
    return {PLANT: tomli_w.dumps(instance.plant.document).encode(), COILS: csv_bytes(instance.cells)}
