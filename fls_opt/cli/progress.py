"""A run's progress, on standard error: a live line on a terminal, and plain lines in a log."""

import sys
from typing import Self

from fls_opt.cli.display import say
from fls_opt.methods.search import State
from fls_opt.solving.supervisor import Observer

LOG_EVERY = 30.0  # seconds, within a stage


class Progress(Observer):
    def __init__(self, limit: float | None) -> None:
        self.stages_shown, self.last_line, self.bar = 0, 0.0, None
        if sys.stderr.isatty():
            from rich import progress
            from rich.console import Console

            columns = (
                progress.SpinnerColumn(),
                progress.BarColumn(),
                progress.TextColumn("{task.description}"),
            )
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
        for stage in state.stages[self.stages_shown :]:
            say(
                _line(
                    state.seconds,
                    f"{stage['name']} took {stage['seconds']:.1f} s",
                    stage["cost"],
                    stage["unscheduled"],
                )
            )
            self.stages_shown, self.last_line = self.stages_shown + 1, state.seconds
        best = (state.score.cost, state.score.unscheduled) if state.score else (None, None)
        if self.bar:
            self.bar.update(self.task, completed=state.seconds, description=_line(state.seconds, state.stage, *best))
        elif state.seconds > self.last_line + LOG_EVERY:
            say(_line(self.last_line + LOG_EVERY, f"{state.stage} ...", *best))
            self.last_line = state.seconds


def _line(seconds: float, what: str, cost: float | None, unscheduled: int | None) -> str:
    best = "" if cost is None else f"best cost {cost:,.2f}" + f", {unscheduled} left out" * bool(unscheduled)
    return f"{seconds:6.1f} s  {what:<32}{best}".rstrip()
