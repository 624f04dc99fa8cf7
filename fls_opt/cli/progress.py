"""A run's progress, on standard error: a live line on a terminal, and plain lines in a log."""

import sys
from typing import Self

from fls_opt.cli.display import say
from fls_opt.methods.search import State
from fls_opt.solving.supervisor import Observer

LOG_EVERY = 30.0  # seconds, within a stage


class Progress(Observer):
    """Prints a line for each stage that ends. `limit` is the seconds that fill the bar, or None if that is unknown."""

    def __init__(self, limit: float | None) -> None:
        self.stages_shown = 0
        self.last_line = 0.0  # seconds into the run
        self.bar = None
        if sys.stderr.isatty():
            from rich import progress
            from rich.console import Console

            columns = progress.SpinnerColumn(), progress.BarColumn(), progress.TextColumn("{task.description}")
            self.bar = progress.Progress(*columns, console=Console(stderr=True), transient=True)
            self.task = self.bar.add_task("starting", total=limit)

    def __enter__(self) -> Self:
        if self.bar:
            self.bar.start()
        return self

    def __exit__(self, *_: object) -> None:
        if self.bar:
            self.bar.stop()

    def say(self, text: str) -> None:
        say(text)

    def update(self, state: State) -> None:
        """Prints the stages that have ended since the last call, and then shows that the run is alive."""
        for stage in state.stages[self.stages_shown :]:
            took = f"{stage['name']} took {stage['seconds']:.1f} s"
            say(_line(state.seconds, took, stage["cost"], stage["unscheduled"]))
            self.stages_shown += 1
            self.last_line = state.seconds
        best = (state.score.cost, state.score.unscheduled) if state.score else (None, None)
        if self.bar:
            self.bar.update(self.task, completed=state.seconds, description=_line(state.seconds, state.stage, *best))
        elif state.seconds > self.last_line + LOG_EVERY:
            say(_line(self.last_line + LOG_EVERY, f"{state.stage} ...", *best))
            self.last_line = state.seconds


def _line(seconds: float, what: str, cost: float | None, unscheduled: int | None) -> str:
    """Returns a line with the time, what is going on, and the best plan so far if there is one."""
    line = f"{seconds:6.1f} s  {what:<32}"
    if cost is not None:
        line += f"best cost {cost:,.2f}"
    if unscheduled:
        line += f", {unscheduled} left out"
    return line.rstrip()
