"""The price of welds. A rule is known here only by what it has put in a slot: see `slots`."""

import math

import numpy as np

from fls_heuristics.annealing.state import State
from fls_heuristics.kernel import Record, inline, record
from fls_heuristics.lines import has_own_rules
from fls_instances.instance import NONE
from fls_instances.pair_rules import BARRED, FORBIDDEN, SLACK

MOST_EXCESS = 10.0  # beyond it, one forbidden weld is as hopeless as another
TINY = 1e-30  # stands for 0 in a divisor
SLOT = record(
    per_up=float,  # the ratio of a step of 1
    per_down=float,
    counted=float,  # 1 where the ratio is part of a weld's mean
    up_price=float,
    change_price=float,
    first_row=np.int32,  # of a square table for so many words
    words=np.int16,
    is_plain=bool,  # it has no table, and no step that is relative or barred
    up_is_relative=bool,
    down_is_relative=bool,
    up_is_barred=bool,  # its allowance is 0
    down_is_barred=bool,
)


@inline
def is_plain(s: State, rule: Record) -> bool:
    return not has_own_rules(s.lines) or rule.is_plain


@inline
def ratio_of(s: State, rule: Record, earlier: float, step: float) -> float:
    ratio = max(step * rule.per_up, -step * rule.per_down)
    if is_plain(s, rule) or not step:
        return ratio
    if rule.up_is_barred if step > 0 else rule.down_is_barred:
        return BARRED + ratio
    return ratio / max(abs(earlier), TINY) if (rule.up_is_relative if step > 0 else rule.down_is_relative) else ratio


@inline
def listed(s: State, rule: Record, earlier: float, later: float) -> tuple[float, float]:
    """A price and a ratio. The last two words of a table stand for all others."""
    other = rule.words - 2
    row, column = min(int(earlier), other), min(int(later), other)
    at = rule.first_row + row * rule.words + column + (row == column and earlier != later)
    return s.tables[at, 0], s.tables[at, 1]


@inline
def forbidden_price(s: State, earlier: int, later: int) -> float:
    control = s.control[0]
    return control.forbidden_price * (control.forbidden_share + s.jobs[earlier].blame + s.jobs[later].blame)


@inline
def change_price(s: State, line: int, earlier: int, later: int) -> float:
    """What a job pays if this isn't its place in the old plan."""
    job = s.jobs[later]
    if line != job.old_line:
        return job.line_price
    return job.predecessor_price * (s.jobs[earlier].last != job.old_predecessor)


@inline
def weld(s: State, line: int, earlier: int, later: int) -> tuple[float, bool]:
    """The price of welding two jobs, and whether that is forbidden whatever came before.

    A forbidden weld may cost more the further it is from legal, which leads the search to bridging coils.
    """
    control, prices, kind = s.control[0], s.lines.line[line], s.jobs[later].type
    price = excess = total = count = 0.0
    for slot in range(s.coils.shape[2]):
        rule, before, after = s.slots[line, kind, slot], s.coils[earlier, 1, slot], s.coils[later, 0, slot]
        step = after - before
        if not math.isnan(step):
            ratio = ratio_of(s, rule, before, step)
            excess += max(0.0, ratio - 1)
            total += min(ratio, 1.0)
            count += rule.counted
            price += rule.up_price * max(step, 0.0) + rule.change_price * (step != 0)
            if not is_plain(s, rule) and rule.words:
                amount, ratio = listed(s, rule, before, after)
                excess += amount == FORBIDDEN
                price += 0.0 if amount == FORBIDDEN else amount
                if not math.isnan(ratio):
                    excess += max(0.0, ratio - 1)
                    total += min(ratio, 1.0)
                    count += 1
    price += prices.transition_price * total / max(count, 1.0)
    if control.steady:
        price += change_price(s, line, earlier, later)
    forbidden = excess > SLACK
    if prices.furnace < math.inf:
        first, second = s.heats[earlier], s.heats[later]
        apart = max(second.coolest - first.last_hottest, first.last_coolest - second.hottest)
        forbidden |= apart > prices.furnace * first.last_length + SLACK
    if forbidden:
        price += forbidden_price(s, earlier, later) * (1 + control.excess_share * min(excess, MOST_EXCESS))
    return price, forbidden


@inline
def known_weld(s: State, line: int, earlier: int, later: int) -> tuple[float, bool]:
    job = s.jobs[later]
    if job.welded_to == earlier and job.line == line:
        return job.weld_price, job.forbidden
    return weld(s, line, earlier, later)


@inline
def weld_along(s: State, campaign: Record, tail: Record) -> None:
    """Price a drafted campaign's welds, and follow the furnace through it from `tail`."""
    line, speed = campaign.line, s.lines.line[campaign.line].furnace
    earlier, coolest, hottest = tail.last, tail.coolest, tail.hottest
    welds = furnace = 0.0
    campaign.missed = NONE
    for rank in range(campaign.rank, campaign.rank + campaign.size):
        later = s.draft[line, rank]
        afresh = campaign.opens_run and rank == campaign.rank
        if not afresh:
            price, afresh = known_weld(s, line, earlier, later)
            welds += price
        if speed < math.inf:
            heat, reach = s.heats[later], speed * s.heats[earlier].last_length
            coolest = max(coolest - reach, heat.coolest)
            hottest = min(hottest + reach, heat.hottest)
            missed = not afresh and coolest > hottest + SLACK
            if afresh or missed:
                campaign.missed = later if missed else campaign.missed
                furnace += forbidden_price(s, earlier, later) * missed
                coolest, hottest = heat.coolest, heat.hottest
            coolest = max(coolest - speed * heat.inside, heat.last_coolest)
            hottest = min(hottest + speed * heat.inside, heat.last_hottest)
        earlier = later
    campaign.welds, campaign.furnace = welds + furnace, furnace
    campaign.coolest, campaign.hottest = coolest, hottest
