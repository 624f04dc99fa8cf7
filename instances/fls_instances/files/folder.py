"""An instance as a folder with `plant.toml` and `coils.csv`."""

from pathlib import Path

import tomli_w

from fls_instances.errors import InputError
from fls_instances.files.coils_file import build_instance
from fls_instances.files.plant_file import read_plant
from fls_instances.files.table import Table, read_table, write_table
from fls_instances.files.text import write_text
from fls_instances.instance import Instance

PLANT, COILS = "plant.toml", "coils.csv"


def read_instance(path: Path, coils: Table | None = None) -> Instance:
    """`path` is the folder, or its plant file. `coils` replaces the folder's order book."""
    if not path.exists():
        raise InputError(f"{path}: no such folder; an instance is a folder with {PLANT} and {COILS}")
    plant_file = path / PLANT if path.is_dir() else path
    plant = read_plant(plant_file)
    return build_instance(plant, coils or read_table(plant_file.with_name(COILS)))


def write_instance(instance: Instance, folder: Path) -> None:
    for name in (PLANT, COILS):
        if (folder / name).exists():
            raise InputError(f"{folder / name}: already exists; choose another folder, or remove it first")
    write_text(folder / PLANT, tomli_w.dumps(instance.plant.document))
    write_table(folder / COILS, instance.cells)
