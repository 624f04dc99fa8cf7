"""What a benchmark is to run."""

import csv
import hashlib
import tomllib
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from itertools import product
from pathlib import Path
from typing import Literal, NamedTuple

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from fls_instances.clock import number
from fls_instances.errors import InputError, unknown
from fls_instances.files.folder import ORDER_BOOKS, PLANT, read_instance, write_instance
from fls_instances.files.schedule_file import check_file
from fls_instances.files.text import read_bytes, read_text
from fls_instances.files.tour_file import read_tour_problem
from fls_instances.files.wtsds_file import is_wtsds, read_wtsds
from fls_instances.generators.book import book_instance
from fls_instances.instance import Instance
from fls_instances.plant import Terms
from fls_instances.tours import TourProblem
from fls_opt.methods.options import METHODS, Settings, one_of, seed_of
from fls_opt.solving.options import MOST_WORKERS
from fls_opt.solving.tours import TOUR_METHODS

BEST_KNOWN, REFERENCE = "best_known.csv", "reference.csv"
NOT_INPUTS = ("license", "licence", "readme", "best_known", ".")

# What a target can be set for: columns of cases.csv.
Figure = Literal[
    "cost", "forbidden", "mean_gap_percent", "total_gap_percent", "best_known_reached", "proved",
    "first_schedule_seconds", "megabytes", "cost_ratio", "cost_each_ratio",
]  # fmt: skip


class Case(BaseModel):
    """One row of a suite: a path, which may hold many inputs, and how to run them."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)
    path: Path
    seconds: float = Field(gt=0)
    method: str = "hybrid"
    weights: str = ""
    workers: int | None = Field(default=None, ge=1, le=MOST_WORKERS)  # in place of the command's
    seeds: int | None = Field(default=None, ge=1)  # so many of the command's, at most
    stop_after: float | None = Field(default=None, gt=0)  # seconds, after which the run is interrupted
    book_days: float | None = Field(default=None, gt=0, le=1000)  # the input is generated, as by `fls generate book`
    welds: bool = True  # or the order book's dimensions and surfaces are dropped
    name: str = ""
    against: str = ""  # the name of the case that its ratios are to
    target: str = ""  # shown beside the result
    at_most: dict[Figure, float] = {}
    at_least: dict[Figure, float] = {}


class Run(NamedTuple):
    case: int
    input: Path
    method: str
    seconds: float
    weights: str
    seed: int
    workers: int
    stop_after: float | None = None
    welds: bool = True

    @property
    def key(self) -> str:
        """The same for the same run on the same files, so that it can be resumed."""
        files = [self.input / name for name in (PLANT, *ORDER_BOOKS)] if self.input.is_dir() else [self.input]
        content = b"".join(read_bytes(file) for file in files if file.is_file())
        return hashlib.sha256(repr((self.input.name, *self[2:])).encode() + content).hexdigest()[:16]


def grid(paths: list[Path], methods: list[str], limits: list[float], weights: list[str]) -> list[Case]:
    return [
        Case(path=path, seconds=seconds, method=method, weights=own)
        for path, own, seconds, method in product(paths, weights, limits, methods)
    ]


def read_suite(path: Path, root: Path, out: Path) -> list[Case]:
    """Paths are below `root`. Inputs that are generated go below `out`."""
    try:
        cases = [Case.model_validate(case) for case in tomllib.loads(read_text(path))["case"]]
    except ValidationError as failure:
        error = failure.errors()[0]
        raise InputError(f"{path}, case.{'.'.join(map(str, error['loc']))}: {error['msg'].lower()}") from None
    except (tomllib.TOMLDecodeError, KeyError, TypeError) as error:
        raise InputError(f"{path}: expected TOML with [[case]] tables: {error}") from None
    names = [case.name for case in cases if case.name]
    for index, case in enumerate(cases):
        if case.against and case.against not in names:
            raise InputError(f"{path}, case {index + 1}, against: {unknown('case', case.against, names)}")
        case.path = (out if case.book_days else root) / case.path
        if case.book_days and not (case.path / PLANT).exists():
            write_instance(book_instance(0, case.book_days), case.path)
    return cases


def runs_of(cases: list[Case], seeds: list[int], workers: int) -> list[Run]:
    """Seed by seed, so that a benchmark that is stopped early covers every case."""
    inputs = [list(inputs_in(case.path)) for case in cases]
    for case, found in zip(cases, inputs, strict=True):
        method_and_settings(case.method), weights_of(case.weights)
        if not found:
            raise InputError(f"{case.path}: no instance or benchmark file is there")
    if not (cases and seeds):
        raise InputError("there is nothing to run: give at least one method, seed and limit")
    return [
        Run(at, path, case.method, case.seconds, case.weights, seed_of(seed), case.workers or workers)._replace(
            stop_after=case.stop_after, welds=case.welds
        )
        for turn, seed in enumerate(seeds)
        for at, case in enumerate(cases)
        if turn < (case.seeds or len(seeds))
        for path in inputs[at]
    ]


def inputs_in(path: Path) -> Iterator[Path]:
    if path.is_file() or (path / PLANT).exists():
        yield path
    else:
        for child in sorted(path.iterdir() if path.is_dir() else path.parent.glob(path.name)):
            if not child.name.lower().startswith(NOT_INPUTS):
                yield from inputs_in(child)


def method_and_settings(text: str) -> tuple[str, Settings]:
    """From `paper+theta_minutes=0+two_stage=off`."""
    name, *changed = text.split("+")
    one_of("method", name, list(dict.fromkeys((*METHODS, *TOUR_METHODS, "lkh", "bound"))))
    return name, Settings.from_mapping(dict(pair.partition("=")[::2] for pair in changed))


def weights_of(text: str) -> dict[str, float]:
    weights = {}
    for name, _, value in (pair.partition("=") for pair in text.split(",") if pair):
        if name not in Terms._fields:
            raise InputError(f"weights: {unknown('term', name, Terms._fields)}")
        try:
            if not 0 <= (weight := number(value)) <= 1e9:
                raise ValueError(f"{value} is not from 0 to 1e9")
        except ValueError as error:
            raise InputError(f"weights, {name}: {error}") from None
        weights[name] = weight
    return weights


@lru_cache(maxsize=2)
def load(path: Path, weights: str, welds: bool = True) -> Instance | TourProblem:
    if path.is_file() and not is_wtsds(path):
        return read_tour_problem(path)
    instance = read_wtsds(path) if path.is_file() else read_instance(path)
    return replace(
        instance if welds else instance.without_welds(),
        plant=replace(instance.plant, weights=instance.plant.weights._replace(**weights_of(weights))),
    )


def best_known(path: Path, weights: str) -> float | None:
    """From a best_known.csv up to two folders above, or else the cost of the instance's reference.csv."""
    for folder in path.resolve().parents[:3] if not weights else ():
        if (folder / BEST_KNOWN).is_file():
            name = path.resolve().relative_to(folder).as_posix()
            for row in csv.DictReader(read_text(folder / BEST_KNOWN).splitlines()):
                if row.get("instance") == name and row.get("value"):
                    return number(row["value"])
    if (path / REFERENCE).is_file() and isinstance(instance := load(path, weights), Instance):
        return score.cost if (score := check_file(instance, path / REFERENCE)[1]).feasible else None
    return None
