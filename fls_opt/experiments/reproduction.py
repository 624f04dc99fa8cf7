"""Runs the paper's experiments, and writes each one's table, figure and verdict."""

from collections.abc import Callable, Iterator
from pathlib import Path

from fls_instances.files.saving import csv_bytes, ensure_writable, save_file
from fls_opt.experiments.claims import CLAIMS, Finding, Trial
from fls_opt.methods.options import one_of
from fls_opt.output.report.figures import save_figure
from fls_opt.solving.compiling import ALLOCATION, SEQUENCING, ensure_compiled

QUICK_SECONDS, FULL_SECONDS = 2.0, 15.0


def reproduce_claims(
    only: list[str], seeds: int, quick: bool, out: Path, say: Callable[[str], None]
) -> Iterator[Finding]:
    names = [one_of("experiment", name, list(CLAIMS)) for name in only or CLAIMS]
    ensure_writable(out)
    ensure_compiled([ALLOCATION, SEQUENCING], say)
    text = f"# The paper's claims\n\nOn synthetic instances. Unless stated, figures are medians of {seeds} seeds.\n"
    for name in names:
        say(f"Running {name}")
        finding = CLAIMS[name](Trial(range(seeds), QUICK_SECONDS if quick else FULL_SECONDS))
        save_file(out / f"{name}.csv", csv_bytes(finding.table.to_dict("list")))
        save_figure(finding.figure, out / f"{name}.png")
        verdict = "Holds" if finding.holds else "Does not hold"
        text += (
            f"\n## {finding.claim}\n\n**{verdict}:** {finding.evidence} [Table]({name}.csv)\n\n![{name}]({name}.png)\n"
        )
        save_file(out / "findings.md", text.encode())
        yield finding
