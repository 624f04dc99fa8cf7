"""The released plan of a folder, a draft of it, and the history between the two."""

import threading
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from fls_instances.errors import InputError
from fls_instances.files.folder import AS_SOLVED, PLANT
from fls_instances.files.saving import holding, settle
from fls_opt.output.folder import SCHEDULE, WORKBOOK, stored_summary, summary_of
from fls_opt.output.plan import Plan
from fls_opt.output.writing import write_plan
from fls_opt.planning.editor.draft import Basis, Draft, compiled_decoder
from fls_opt.planning.editor.edits import Adopt, Edit, after_edits
from fls_opt.planning.editor.journal import (
    HistoryEntry,
    Journal,
    Stamps,
    identity_of,
    read_journal,
    stamps_of,
    write_journal,
)
from fls_opt.planning.editor.verdicts import Verdict, verdict_on
from fls_opt.planning.nightly.resuming import checked_plan

MOST_ENTRIES = 500  # between two releases; each keeps a plan in memory
LOCK_SECONDS = 1.0  # that a release waits for another writer


class OutOfDateError(InputError):
    """An edit was made on another version than the present one."""


class FrozenWorkError(InputError):
    """An edit would move frozen work, and was not confirmed."""


class Snapshot(NamedTuple):
    """All that an editor has at one version. Any thread may read it."""

    journal: Journal
    drafts: tuple[Draft, ...]  # the released plan, and then the draft after each entry

    @property
    def draft(self) -> Draft:
        return self.drafts[self.journal.done]

    @property
    def released(self) -> Draft:
        return self.drafts[0]


class Editor:
    """Each change names the version that it was made on, and is on the disk before its method returns."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._lock = threading.RLock()
        self._unreadable: tuple[Stamps, str] | None = None
        self._stamps, plan, identity = _read_plan(folder)
        journal = read_journal(folder) or Journal(plan=identity)
        journal = journal.on_plan(identity, stored_summary(folder))
        drafts = [Draft(Basis(plan), plan.instance)]
        try:
            for entry in journal.entries:
                drafts.append(after_edits(drafts[-1], entry.edits))
        except (ValueError, zlib.error):  # as after an upgrade; a replay will tell which of them still apply
            journal, drafts = journal.set_aside(identity), drafts[:1]
        self._commit(journal, drafts)

    def speed_up(self) -> None:
        """Loads the compiled decoder, which takes seconds. Any thread may do that while the editor is in use."""
        released = self.now.released
        compiled = compiled_decoder(released.instance)
        compiled(released.instance, released.sequences)
        with self._lock:
            self.now.released.basis.decode = compiled

    def _commit(self, journal: Journal, drafts: Sequence[Draft]) -> None:
        write_journal(self.folder, journal)
        self.now = Snapshot(journal, tuple(drafts))

    def at(self, version: int) -> Snapshot:
        """Returns the present state, if that is the version that the caller has seen."""
        now = self.now
        if version != now.journal.version:
            raise OutOfDateError("the plan has changed meanwhile, in another tab or overnight; look again, and retry")
        return now

    @contextmanager
    def _changing(self, version: int, settles_old_edits: bool = False) -> Iterator[Snapshot]:
        with self._lock:
            self.look_for_a_new_plan()
            now = self.at(version)
            if now.journal.waiting and not settles_old_edits:
                raise InputError("a new plan has arrived; first replay the earlier edits on it, or give them up")
            yield now

    def edit(self, version: int, edits: Sequence[Edit], confirmed: bool = False) -> Verdict:
        """Makes edits as one entry of the history. They change nothing if they are refused."""
        with self._changing(version) as (journal, drafts):
            if journal.done >= MOST_ENTRIES:
                raise InputError(f"a draft has at most {MOST_ENTRIES} edits; release it, and go on")
            verdict = verdict_on(drafts[journal.done], edits)
            if not verdict.draft:
                raise InputError(verdict.reasons[0])
            if verdict.frozen and not confirmed:
                raise FrozenWorkError(f"this changes {verdict.frozen:,} of the operations in the frozen time")
            entries = [*journal.entries[: journal.done], _entry(edits, verdict)]
            drafts = (*drafts[: len(entries)], verdict.draft)
            self._commit(journal.next(entries=entries, done=len(entries), dropped=[]), drafts)
            return verdict

    def go_to(self, version: int, done: int) -> None:
        """Undoes or redoes entries, so that this many are done."""
        with self._changing(version) as (journal, drafts):
            if not 0 <= done <= len(journal.entries):
                raise InputError(f"there is nothing to {'undo' if done < 0 else 'redo'}")
            self._commit(journal.next(done=done), drafts)

    def release(self, version: int) -> None:
        """Writes the draft in place of the plan."""
        with self._lock, holding(self.folder, LOCK_SECONDS), self._changing(version) as now:
            if not now.journal.done:
                raise InputError("the draft has no edits, so it is the released plan already")
            plan, labels = now.draft.plan, [entry.label for entry in now.journal.entries[: now.journal.done]]
            # By `draft`, an editor that is killed right after this will know that the edits are in the plan.
            plan = replace(plan, _run=plan._run | {"edits": labels, "draft": [now.journal.plan, version]})
            write_plan(plan, self.folder, xlsx=(self.folder / WORKBOOK).exists())
            self.look_for_a_new_plan()
            if self.now is now:  # the edits have cancelled each other out
                self._commit(Journal(plan=now.journal.plan, version=version + 1), [now.released])

    def look_for_a_new_plan(self) -> None:
        """Goes over to the plan in the folder, if that is another. The draft's edits then wait to be replayed."""
        if stamps_of(self.folder) == self._stamps:
            return
        with self._lock:
            stamps, plan, identity = self._read_again()
            if identity != self.now.journal.plan:
                basis = Basis(plan, self.now.released.basis.decode)
                _ = basis.sequences  # now, and not in the middle of the first drag
                journal = self.now.journal.on_plan(identity, stored_summary(self.folder))
                self._commit(journal, [Draft(basis, plan.instance)])
            self._stamps = stamps

    def _read_again(self) -> tuple[Stamps, Plan, str]:
        """Files that can't be read are not tried again until they change, since a page asks every second."""
        stamps = stamps_of(self.folder)
        if self._unreadable and self._unreadable[0] == stamps:
            raise InputError(self._unreadable[1])
        try:
            return _read_plan(self.folder)
        except InputError as error:
            self._unreadable = stamps, str(error)
            raise

    def replay(self, version: int) -> None:
        """Makes the waiting edits again, and notes those that no longer apply."""
        with self._changing(version, settles_old_edits=True) as now:
            if not now.journal.waiting:
                raise InputError("no edits are waiting to be replayed")
            drafts, entries, dropped = [now.released], [], []
            for edit in (edit for entry in now.journal.waiting for edit in entry.edits):
                verdict = _replayed(drafts[-1], edit)
                if verdict.draft:
                    drafts.append(verdict.draft)
                    entries.append(_entry([edit], verdict))
                else:
                    dropped.append(f"{edit.label}: {verdict.reasons[0]}")
            self._commit(now.journal.next(entries=entries, done=len(entries), waiting=[], dropped=dropped), drafts)

    def give_up(self, version: int) -> None:
        """Forgets the waiting edits, or the list of those that were dropped."""
        with self._changing(version, settles_old_edits=True) as (journal, drafts):
            self._commit(journal.next(waiting=[], dropped=[]), drafts)


def _entry(edits: Sequence[Edit], verdict: Verdict) -> HistoryEntry:
    return HistoryEntry.model_validate({"edits": list(edits), "change": verdict.change})


def _replayed(draft: Draft, edit: Edit) -> Verdict:
    """Nobody is asked to confirm here. So a hold or a downtime may move frozen work, and a change of order may not."""
    if isinstance(edit, Adopt):
        return Verdict("impossible", ["a search's result fits only the plan that it was made for"], {})
    verdict = verdict_on(draft, [edit])
    if verdict.frozen and verdict.draft and verdict.draft.instance is draft.instance:
        return Verdict("impossible", ["it would move work that is frozen now"], {})
    return verdict


def _read_plan(folder: Path) -> tuple[Stamps, Plan, str]:
    """Returns a plan with its stamps and its identity. It is read again if a writer came in between."""
    settle(folder)
    if not (folder / SCHEDULE).is_file():
        raise InputError(f"{folder}: no plan is there; make one with `fls solve INSTANCE --out {folder}`")
    if not (folder / AS_SOLVED / PLANT).is_file():
        raise InputError(
            f"{folder}: lacks its instance; make a whole plan with `fls retime INSTANCE {folder} --out NEW`"
        )
    stamps = stamps_of(folder)
    identity, plan = identity_of(folder), checked_plan(folder / AS_SOLVED, folder)
    if stamps != stamps_of(folder):
        return _read_plan(folder)
    if not plan.feasible:
        advice = f"time it afresh with `fls retime {folder} {folder} --out {folder}`"
        raise InputError(f"{folder}: the plan breaks a hard rule: {plan.broken[0]}; {advice}")
    summary = summary_of(folder / SCHEDULE)
    return stamps, replace(plan, _run=summary) if summary.get("cost") == plan.cost else plan, identity
