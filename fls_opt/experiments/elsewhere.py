"""Schedules that were made elsewhere. They join a benchmark as the runs of one more method."""

from pathlib import Path

from fls_instances.errors import InputError
from fls_opt.experiments.bench import described_run
from fls_opt.experiments.cases import Case, checked_inputs, load, run_of
from fls_opt.experiments.measuring import RunRecord, failure, measure_schedule
from fls_opt.output.folder import SCHEDULE


def taken_in(position: int, case: Case, folder: Path, ranking: str) -> list[RunRecord]:
    """Returns a record for each of the folder's schedules of a case's inputs. An input without any counts as failed."""
    if not folder.is_dir():
        raise InputError(f"schedules: {folder} is no folder")
    records = []
    for path in checked_inputs(case):
        name = path.name if path.is_dir() else path.stem
        for seed, file in enumerate(_files_for(folder / name) or [folder / f"{name}.csv"]):
            run = run_of(position, case, path, seed, workers=0)._replace(ranking=ranking)
            try:
                outcome = measure_schedule(load(path, case.weights), file, ranking)
            except InputError as error:
                outcome = failure(error)
            records.append(described_run(run) | outcome)
    return records


def _files_for(folder: Path) -> list[Path]:
    """Returns the schedule in a plan's folder, or else each file in a folder of several runs."""
    return [folder / SCHEDULE] if (folder / SCHEDULE).exists() else sorted(folder.glob("*.csv"))
