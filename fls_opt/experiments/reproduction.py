"""Runs the paper's experiments, and writes each one's table and figure, and the verdicts on its claims."""

from collections.abc import Callable, Iterator
from pathlib import Path

from fls_instances.files.saving import ensure_writable, save_file
from fls_opt.experiments.claims import EXPERIMENTS
from fls_opt.experiments.claims.trials import ClaimVerdict, Trial
from fls_opt.experiments.publishing import save_table
from fls_opt.methods.options import one_of
from fls_opt.methods.registry import ALLOCATION, SEQUENCING
from fls_opt.output.report.figures import save_figures
from fls_opt.solving.compiling import ensure_compiled, load_kernels

QUICK_SEEDS, FULL_SEEDS = 3, 5
PREFACE = """# The paper's claims

On synthetic instances. Figures are medians over the seeds, with the range in brackets. A claim holds if it is true for
more than half of the seeds. A seed on which more was left out than has to be counts against it. Claims that
begin with "Ours" are not the paper's.

| Claim | ClaimVerdict | Measured |
|---|---|---|
"""


def trial_of(seeds: int | None, quick: bool) -> Trial:
    """The trial at full size, with the number of seeds that was asked for."""
    return Trial(range(seeds or (QUICK_SEEDS if quick else FULL_SEEDS)))


def reproduce_claims(only: list[str], trial: Trial, out: Path, say: Callable[[str], None]) -> Iterator[ClaimVerdict]:
    """Run the named experiments, or all. Each one's files are saved before its findings are given."""
    names = [one_of("experiment", name, list(EXPERIMENTS)) for name in only or EXPERIMENTS]
    ensure_writable(out)
    ensure_compiled([ALLOCATION, SEQUENCING], say)
    for kernels in (ALLOCATION, SEQUENCING):
        load_kernels(kernels)  # or the first timing would include that
    rows = sections = ""
    for name in names:
        say(f"Running {name}")
        outcome = EXPERIMENTS[name](trial)
        save_table(outcome.table, out, name)
        save_figures(outcome.figure, out / name)
        rows += "".join(f"| {each.claim} | {each.verdict} | {each.evidence} |\n" for each in outcome.findings)
        sections += f"\n## {name}\n\n[Every run]({name}.csv)\n\n![{name}]({name}.png)\n"
        save_file(out / "findings.md", (PREFACE + rows + sections).encode())
        yield from outcome.findings
