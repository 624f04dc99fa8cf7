"""What a user chooses for a run, checked before any work is done."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from numbers import Integral

from fls_instances.clock import duration, number
from fls_instances.errors import InputError, unknown
from fls_instances.scoring.ranking import RANKINGS
from fls_opt.methods.registry import OWN, OwnFunction, method_of, source_of

SWITCHES = {"true": True, "on": True, "1": True, "false": False, "off": False, "0": False}
LARGEST_AMOUNT = 1_000_000  # of a setting
LARGEST_SEED = 2**63

DEFAULT_SECONDS = 60.0
MOST_WORKERS = 256


@dataclass(frozen=True)
class Settings:
    """The paper's tuning parameters, and the hybrid's. docs/methods.md explains each."""

    outlier_clustering: bool = True
    middle_degree: int = 6
    performance_clustering: bool = True
    max_cluster_minutes: float = LARGEST_AMOUNT  # which stands for no limit but the type's campaign sizes
    max_edge_cost: float = 1.0
    max_est_gap_minutes: float = 2880
    max_lst_gap_minutes: float = 2880
    theta_minutes: float = 60
    constructions: int = 10
    radius_factor: float = 2.0
    two_stage: bool = True
    max_lot_minutes: float = 360
    cpsat: bool = True
    warm_start: bool = True

    @classmethod
    def from_mapping(cls, given: Mapping[str, object]) -> "Settings":
        kinds = {own.name: own.type for own in fields(cls)}
        values: dict[str, object] = {}
        for name, value in given.items():
            if name not in kinds:
                raise InputError(unknown("setting", name, list(kinds)))
            try:
                values[name] = SWITCHES[str(value).lower()] if kinds[name] is bool else _amount(value, kinds[name])
            except (KeyError, ValueError):
                wanted = "true or false" if kinds[name] is bool else "a number from 0 to 1,000,000"
                raise InputError(f"setting {name}: expected {wanted}; found {value!r}") from None
        return cls(**values)  # type: ignore[arg-type]


@dataclass(frozen=True)
class Options:
    """The arguments of `solve` that steer the search. Bad ones raise an `InputError`."""

    method: str = "hybrid"
    time_limit: float | None = 60.0  # None where only work is counted
    work_limit: float | None = None
    seed: int = 0
    workers: int = 1
    ranking: str = "cost"
    solver: str = "highs"
    bound: bool = True
    scheduler: str | None = None
    settings: Settings = field(default_factory=Settings)

    def __post_init__(self) -> None:
        if not method_of(self.method).is_exact and not self.settings.warm_start:
            raise InputError("setting warm_start: only the methods cpsat and mip can do without one")
        source_of(self.method)
        one_of("ranking", self.ranking, list(RANKINGS))
        seed_of(self.seed)
        if self.scheduler and (self.work_limit or self.method != "hybrid"):
            raise InputError("scheduler: a cluster runs the hybrid method, under a time limit")

    @property
    def is_own(self) -> bool:
        """Whether the method is a user's function."""
        return method_of(self.method) is OWN

    @property
    def seconds(self) -> float:
        """The whole budget that the stages share: of work if that is limited, and otherwise on the clock."""
        return self.work_limit or self.time_limit or 0.0


def method_and_settings(text: str) -> tuple[str, Settings]:
    """Reads a text such as `paper+theta_minutes=0+two_stage=off`."""
    if isinstance(text, OwnFunction):
        return text, Settings()
    place, colon, rest = text.rpartition(":")  # the path of a user's file may have a plus
    name, *assignments = rest.split("+")
    return place + colon + name, Settings.from_mapping(dict(each.partition("=")[::2] for each in assignments))


def one_of(what: str, value: str, known: Sequence[str]) -> str:
    """Returns the value if it is known. Otherwise the error names `what` it was for, and the choices."""
    if value not in known:
        raise InputError(unknown(what, str(value), known))
    return value


def whole_number(what: str, value: object, least: int, most: int) -> int:
    """Returns the value if it is a whole number in the range. Otherwise the error names `what` it was for."""
    if not isinstance(value, Integral) or not least <= int(value) <= most:
        raise InputError(f"{what}: expected a whole number from {least} to {most:,}; found {value!r}")
    return int(value)


def seed_of(value: object) -> int:
    """Returns the value if it can serve as a seed."""
    return whole_number("seed", value, 0, LARGEST_SEED)


def _amount(value: object, kind: object) -> float:
    amount = number(str(value))
    if not 0 <= amount <= LARGEST_AMOUNT:
        raise ValueError
    return round(amount) if kind is int else amount


def limits(time_limit: float | str | None, work_limit: float | str | None) -> tuple[float | None, float | None]:
    """Returns both limits in seconds, or None for one that doesn't apply. With neither, the default time does."""
    work = None if work_limit is None else seconds_of("work-limit", work_limit)
    if time_limit is not None:
        return seconds_of("time-limit", time_limit), work
    return (None if work else DEFAULT_SECONDS), work


def seconds_of(what: str, value: str | float) -> float:
    """Reads a duration such as `90` or `5m`. An error names `what` it was for."""
    try:
        return duration(value)
    except ValueError as error:
        raise InputError(f"{what}: {error}") from None


def workers_or_cores(workers: int | None) -> int:
    """Returns the number of threads that was asked for, or by default one for each core."""
    return cores() if workers is None else whole_number("workers", workers, 1, MOST_WORKERS)


def cores() -> int:
    """Counts the cores that this process may run on."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
