"""The plan, its campaigns and its history, as the page gets them. Times are seconds from the start."""

from fls_opt.output.report.facts import campaign_facts
from fls_opt.output.report.morning import Data
from fls_opt.output.report.page import map_data
from fls_opt.planning.editor.draft import Draft
from fls_opt.planning.editor.editor import Snapshot
from fls_opt.planning.editor.verdicts import Verdict, difference
from fls_opt.results.work_lists import LISTED_FOR


def plan_view(now: Snapshot, may_edit: bool) -> Data:
    """A reader is at a line, and so sees only what has been released."""
    draft = now.draft if may_edit else now.released
    plan, plant = draft.plan, draft.instance.plant
    campaigns = campaign_facts(plan.instance, plan._schedule)
    data = map_data(plan, campaigns)
    for campaign, facts in zip(data["campaigns"], campaigns, strict=True):
        campaign["coils"] = plan.instance.operations.coil[facts.rows]
    return data | {
        "name": plant.name,
        "mayEdit": may_edit,
        "frozenUntil": draft.basis.frozen_now or None,
        "listedFor": LISTED_FOR,
        "dayBegins": plant.day_begins,
        "highPriority": plant.high_priority,
        "stops": draft.instance.state.decided.stops,
        "figures": draft.figures,
        "released": now.released.figures,
        "change": difference(now.released.figures, draft.figures),
        **(_history(now) if may_edit else {"entries": [], "done": 0, "waiting": [], "dropped": []}),
    }


def _history(now: Snapshot) -> Data:
    journal = now.journal
    return {
        "entries": [{"label": entry.label, "change": entry.change} for entry in journal.entries],
        "done": journal.done,
        "waiting": [entry.label for entry in journal.waiting],
        "dropped": journal.dropped,
    }


def verdict_view(verdict: Verdict) -> Data:
    return {"kind": verdict.kind, "reasons": verdict.reasons, "change": verdict.change, "frozen": verdict.frozen}


def differences_by_line(released: Draft, draft: Draft) -> list[Data]:
    """Counts for each line how its work list of the next days differs from the released one."""

    def listed(each: Draft, line: int) -> dict[str, tuple[str, int]]:
        rows = each.schedule.before(LISTED_FOR).on(line)
        coils = each.instance.operations.coil[rows].tolist()
        return dict(zip(coils, zip(["", *coils], each.schedule.start[rows].tolist(), strict=False), strict=True))

    rows = []
    for index, line in enumerate(draft.instance.plant.lines):
        old, new = listed(released, index), listed(draft, index)
        both = old.keys() & new.keys()
        rows.append(
            {
                "line": line.name,
                "coils": len(new),
                "added": len(new) - len(both),
                "removed": len(old) - len(both),
                "reordered": sum(old[coil][0] != new[coil][0] for coil in both),
                "retimed": sum(old[coil][1] != new[coil][1] for coil in both),
            }
        )
    return rows
