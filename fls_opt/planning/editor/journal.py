"""`draft.json` in a plan's folder: the edits that are not released yet. Each change replaces it whole."""

import hashlib
from contextlib import suppress
from pathlib import Path
from typing import Literal

from pydantic import Field, ValidationError

from fls_instances.errors import InputError
from fls_instances.files.saving import save_file
from fls_opt.output.folder import INSTANCE, SCHEDULE, WORKBOOK, content_of, is_edited, stored_summary
from fls_opt.planning.editor.edits import AnyEdit, Checked
from fls_opt.results.outcome import Figures

DRAFT = "draft.json"

Stamps = list[tuple[int, int]]


class HistoryEntry(Checked):
    """Edits that are undone together, and what they changed."""

    edits: list[AnyEdit]
    change: Figures

    @property
    def label(self) -> str:
        return "; ".join(edit.label for edit in self.edits)


class Journal(Checked):
    format: Literal[1] = 1
    plan: str  # the identity of the plan that the entries were made on
    version: int = 0  # which every change raises
    entries: list[HistoryEntry] = Field(default_factory=list)
    done: int = 0  # how many of them; the others have been undone
    waiting: list[HistoryEntry] = Field(default_factory=list)  # made on an earlier plan, and not yet replayed
    dropped: list[str] = Field(default_factory=list)  # what no longer applied at the last replay, and why

    def next(self, **changes: object) -> "Journal":
        return self.model_copy(update={"version": self.version + 1, **changes})

    def on_plan(self, plan: str, summary: dict[str, object]) -> "Journal":
        """Returns the journal for the plan that is in the folder now. Its edits wait, unless that plan has them."""
        if plan == self.plan:
            return self
        was_released = summary.get("draft") == [self.plan, self.version]
        return Journal(plan=plan, version=self.version + 1) if was_released else self.set_aside(plan)

    def set_aside(self, plan: str) -> "Journal":
        """Returns a journal for a plan, in which all edits that are done wait to be replayed."""
        return Journal(plan=plan, version=self.version + 1, waiting=[*self.waiting, *self.entries[: self.done]])


def read_journal(folder: Path) -> Journal | None:
    path = folder / DRAFT
    try:
        journal = Journal.model_validate_json(content_of(path)) if path.exists() else None
        if journal and not 0 <= journal.done <= len(journal.entries):
            raise ValueError("`done` is more than there are entries")
    except ValueError as error:
        cause = error.errors()[0]["msg"] if isinstance(error, ValidationError) else error
        raise InputError(f"{path}: damaged ({cause}); move it away, to go on without its edits") from None
    return journal


def write_journal(folder: Path, journal: Journal) -> None:
    save_file(folder / DRAFT, journal.model_dump_json().encode())


def identity_of(folder: Path) -> str:
    """Returns a digest of the files that make a plan what it is."""
    names = (SCHEDULE, *INSTANCE, *([WORKBOOK] if is_edited(folder, WORKBOOK, stored_summary(folder)) else []))
    return hashlib.sha256(b"".join(content_of(folder / name) for name in names if (folder / name).exists())).hexdigest()


def stamps_of(folder: Path) -> Stamps:
    """Returns the times and sizes of those files, which is a quick way to see that they are unchanged."""
    stamps = []
    for name in (SCHEDULE, WORKBOOK, *INSTANCE):
        with suppress(OSError):
            status = (folder / name).stat()
            stamps.append((status.st_mtime_ns, status.st_size))
    return stamps
