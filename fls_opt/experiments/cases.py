"""What a benchmark is to run: its cases, their inputs, and the single runs that they make."""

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
from fls_instances.files.benchmarks.tours import read_tour_problem
from fls_instances.files.benchmarks.wtsds import is_wtsds, read_wtsds
from fls_instances.files.folder import ORDER_BOOKS, OTHER_BOOKS, PINS, PLANT, STATE, read_instance, write_instance
from fls_instances.files.tables.text import read_bytes, read_text
from fls_instances.generators.book import book_instance
from fls_instances.model.instance import Instance
from fls_instances.model.plant import Terms
from fls_instances.model.tours import TourProblem
from fls_opt.methods.options import MOST_WORKERS, Options, method_and_settings, one_of, seed_of
from fls_opt.methods.registry import METHODS, OwnFunction, digest_of
from fls_opt.solving.tours import TOUR_METHODS

BEST_KNOWN, BEST_MAKESPAN, REFERENCE = "best_known.csv", "best_makespan.csv", "reference.csv"
NOT_INPUTS = ("license", "licence", "readme", BEST_KNOWN, BEST_MAKESPAN, ".")  # how other files' names begin
ONLY_IN_BENCH = (*(name for name in TOUR_METHODS if name not in METHODS), "lkh", "bound")  # further methods
KEY_DIGITS = 16
LARGEST_WEIGHT = 1e9

Problem = Instance | TourProblem

# The columns of cases.csv that a target can be set for.
Figure = Literal[
    "cost",
    "forbidden",
    "pins",
    "yards",
    "mean_gap_percent",
    "total_gap_percent",
    "best_known_reached",
    "proved",
    "first_schedule_seconds",
    "megabytes",
    "cost_ratio",
    "cost_each_ratio",
    "mean_makespan_ratio",
    "worst_makespan_ratio",
]


class Case(BaseModel):
    """One row of a suite: a path, which may hold many inputs, and how to run them."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)
    path: Path
    seconds: float = Field(gt=0)
    method: str = "hybrid"
    weights: str = ""
    workers: int | None = Field(default=None, ge=1, le=MOST_WORKERS)  # in place of the command's
    seeds: int | None = Field(default=None, ge=1)  # at most so many of the command's are used
    stop_after: float | None = Field(default=None, gt=0)  # seconds, after which the run is interrupted
    book_days: float | None = Field(default=None, gt=0, le=1000)  # the input is generated, as by `fls generate book`
    welds: bool = True  # if false, the order book's dimensions and surfaces are dropped
    name: str = ""
    against: str = ""  # the name of the case that its ratios are to
    target: str = ""  # text that is shown beside the result
    at_most: dict[Figure, float] = {}
    at_least: dict[Figure, float] = {}


class BenchRun(NamedTuple):
    """One input of a case, with one seed."""

    case: int  # its position among the cases
    input: Path
    method: str
    seconds: float
    weights: str
    seed: int
    workers: int
    stop_after: float | None = None
    welds: bool = True
    counts_work: bool = False  # whether `seconds` is a work limit
    ranking: str = "cost"

    @property
    def key(self) -> str:
        """A name that is the same for the same run on files of the same content, so that it need not be repeated."""
        _case, path, *how = self
        files = [path]
        if path.is_dir():
            names = (PLANT, PINS, STATE, *ORDER_BOOKS, *OTHER_BOOKS)
            files = sorted(file for file in path.iterdir() if file.name.lower() in names)
        content = b"".join(read_bytes(file) for file in files if file.is_file())
        description = repr((path.name, *how, digest_of(method_and_settings(self.method)[0]))).encode()
        return hashlib.sha256(description + content).hexdigest()[:KEY_DIGITS]


def grid(paths: list[Path], methods: list[str], limits: list[float], weights: list[str]) -> list[Case]:
    """Returns a case for each combination. They aren't validated again, which would turn a function into its name."""
    return [
        Case.model_construct(path=path, seconds=seconds, method=method, weights=weight_set)
        for path, weight_set, seconds, method in product(paths, weights, limits, methods)
    ]


def read_suite(path: Path, root: Path, out: Path) -> list[Case]:
    """Reads a suite whose paths are below `root`. Inputs that it has generated are written below `out`."""
    cases = _read_cases(path)
    names = [case.name for case in cases if case.name]
    for position, case in enumerate(cases, start=1):
        if case.against and case.against not in names:
            raise InputError(f"{path}, case {position}, against: {unknown('case', case.against, names)}")
        case.path = (out if case.book_days else root) / case.path
        if case.book_days and not (case.path / PLANT).exists():
            write_instance(book_instance(0, case.book_days), case.path)
    return cases


def _read_cases(path: Path) -> list[Case]:
    try:
        return [Case.model_validate(case) for case in tomllib.loads(read_text(path))["case"]]
    except ValidationError as failure:
        first = failure.errors()[0]
        key = ".".join(map(str, first["loc"]))
        raise InputError(f"{path}, case.{key}: {first['msg'].lower()}") from None
    except (tomllib.TOMLDecodeError, KeyError, TypeError) as error:
        raise InputError(f"{path}: expected TOML with [[case]] tables: {error}") from None


def runs_of(cases: list[Case], seeds: list[int], workers: int) -> list[BenchRun]:
    """Returns the runs seed by seed, so that a benchmark that is stopped early covers every case."""
    for case in cases:
        _check_method(case.method)
    inputs = [checked_inputs(case) for case in cases]
    runs = []
    for seeds_used, seed in enumerate(seeds):
        for position, case in enumerate(cases):
            if case.seeds is None or seeds_used < case.seeds:
                runs += [run_of(position, case, path, seed, workers) for path in inputs[position]]
    return runs


def checked_inputs(case: Case) -> list[Path]:
    """Returns a case's inputs. A fault in its weights is raised now, rather than hours into a benchmark."""
    weights_of(case.weights)
    inputs = list(inputs_in(case.path))
    if not inputs:
        raise InputError(f"{case.path}: no instance or benchmark file is there")
    return inputs


def run_of(position: int, case: Case, path: Path, seed: int, workers: int) -> BenchRun:
    return BenchRun(
        case=position,
        input=path,
        method=case.method,
        seconds=case.seconds,
        weights=case.weights,
        seed=seed_of(seed),
        workers=case.workers or workers,
        stop_after=case.stop_after,
        welds=case.welds,
    )


def inputs_in(path: Path) -> Iterator[Path]:
    """Yields the path if it is a file or an instance, or else the inputs below it. It may end in a pattern."""
    if path.is_file() or (path / PLANT).exists():
        yield path
        return
    children = path.iterdir() if path.is_dir() else path.parent.glob(path.name)
    for child in sorted(children):
        if not child.name.lower().startswith(NOT_INPUTS):
            yield from inputs_in(child)


def _check_method(text: str) -> None:
    method, settings = method_and_settings(text)
    if not isinstance(method, OwnFunction) and ":" not in method:
        one_of("method", method, (*METHODS, *ONLY_IN_BENCH))
    if method not in ONLY_IN_BENCH:
        Options(method, settings=settings)


def weights_of(text: str) -> dict[str, float]:
    """Reads a text such as `gaps=10,short=5`."""
    weights = {}
    for assignment in filter(None, text.split(",")):
        name, _, value = assignment.partition("=")
        if name not in Terms._fields:
            raise InputError(f"weights: {unknown('term', name, Terms._fields)}")
        try:
            weights[name] = number(value)
        except ValueError as error:
            raise InputError(f"weights, {name}: {error}") from None
        if not 0 <= weights[name] <= LARGEST_WEIGHT:
            raise InputError(f"weights, {name}: {value} is not from 0 to {LARGEST_WEIGHT:,.0f}")
    return weights


@lru_cache(maxsize=2)
def load(path: Path, weights: str, welds: bool = True) -> Problem:
    """Reads an input. An instance gets these weights, and loses its welds if they are not wanted."""
    if path.is_file() and not is_wtsds(path):
        return read_tour_problem(path)
    instance = read_wtsds(path) if path.is_file() else read_instance(path)
    if not welds:
        instance = instance.without_welds()
    all_weights = instance.plant.weights._replace(**weights_of(weights))
    return replace(instance, plant=replace(instance.plant, weights=all_weights))
