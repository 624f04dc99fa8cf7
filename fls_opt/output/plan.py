"""The plan that users get: a checked plan that can draw and write itself."""

from pathlib import Path
from typing import TYPE_CHECKING

from fls_opt.plans.checked import CheckedPlan

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Plan(CheckedPlan):
    """What `solve`, `check` and `quote` return. Every figure in it is the checker's."""

    def gantt(self) -> "Figure":
        """Draws the campaigns on every line, as a Matplotlib figure."""
        from fls_opt.output.report.figures import gantt_figure

        return gantt_figure(self.instance, self._schedule)

    def profile(self, campaign: str) -> "Figure":
        """Draws one campaign's width, thickness and each other column that a rule uses, as a Matplotlib figure."""
        from fls_opt.output.report.figures import profile_figure

        return profile_figure(self.instance, self._schedule, campaign)

    def write(self, folder: str | Path, *, xlsx: bool = False) -> None:
        """Writes the same files as `fls solve`."""
        from fls_opt.output.writing import write_plan

        write_plan(self, Path(folder), xlsx=xlsx)
