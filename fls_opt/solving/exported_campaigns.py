"""The interval model of one process's campaigns, handed to analysts."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from fls_heuristics.evaluation.decoder import decode
from fls_instances.arrays import Ints
from fls_instances.budget import Budget
from fls_instances.clock import HOUR
from fls_instances.errors import InputError
from fls_instances.model.schedule import Schedule
from fls_models.allocation.circuits import TICK_SECONDS, CampaignSlot
from fls_models.allocation.dealing import dealt
from fls_models.allocation.intervals import IntervalModel
from fls_models.allocation.layout import Layout
from fls_models.allocation.stretches import spare_campaigns
from fls_opt.methods.coolings import weld_coils
from fls_opt.methods.lots import lots_of
from fls_opt.methods.options import Options, one_of
from fls_opt.methods.reallocation import between_the_others
from fls_opt.methods.search import RunState, Search, Task
from fls_opt.output.plan import CampaignModel, OptionalCampaign, Plan

CHECKPOINTS_A_CAMPAIGN = 2  # of the mean size
HINT_WORK = 10.0  # seconds of counted work, at most; all of the hint's decisions are given
WELDING_WORK, WELDING_WORK_EACH = 0.1, 3e-4  # the same for the weld stage, and more for each operation


def exported_campaigns(plan: Plan, process: str, leeway: float) -> CampaignModel:
    """Returns the model for all of a process's campaigns in a valid plan. `leeway` is in seconds."""
    names = [each.name for each in plan.instance.plant.processes]
    number = names.index(one_of("process", process, names))
    search = _search_for(plan)
    schedule = plan._schedule.take(search.remainder.rows)
    rows, jobs = between_the_others(search.instance, schedule, number)
    if not schedule.placed[rows].any():
        raise InputError(f"process: the plan has no campaign at {process}")
    layout = Layout(replace(jobs, plant=lots_of(search).instance.plant), schedule.take(rows))
    every = np.arange(len(layout))
    step = float(layout.campaigns.size.mean()) / CHECKPOINTS_A_CAMPAIGN
    built = IntervalModel(layout, every, spare_campaigns(layout, every, search.rng), step, leeway / HOUR)
    built.complete_hint(Budget(HINT_WORK, counted=True))
    campaigns = [_by_name(plan, slot) for slot in built.slots]
    return CampaignModel(built.model, campaigns, partial(_plan, plan, schedule, rows, layout, built))


def _search_for(plan: Plan) -> Search:
    search = Search(Task(plan.instance, Options()), RunState())
    search.decode = decode
    return search


def _by_name(plan: Plan, slot: CampaignSlot) -> OptionalCampaign:
    line = plan.instance.plant.lines[slot.line]
    start, end = TICK_SECONDS * slot.start, TICK_SECONDS * slot.end
    return OptionalCampaign(line.name, line.types[slot.type].name, slot.present, start, end)


def _plan(plan: Plan, schedule: Schedule, rows: Ints, layout: Layout, built: IntervalModel, solver: Any) -> Plan:
    """Deals the coils out to the solver's campaigns, and runs the weld stage on them."""
    values = list(solver.response_proto.solution)
    if not values:
        raise InputError("the solver has no solution to make a plan from")
    found = decode(layout.jobs, dealt(layout, np.arange(len(layout)), built.campaigns(values)))
    search = _search_for(plan)
    search.state.draft = schedule.updated(rows, found)
    weld_coils(search, Budget(WELDING_WORK + WELDING_WORK_EACH * len(search.instance), counted=True), keeps_row=True)
    assert search.state.best
    assert search.state.score
    return Plan(plan.instance, search.state.best, search.state.score)
