"""The price of welds. A rule is known here only by what it has put in a slot: see `slots`."""

import math

import numpy as np

from fls_heuristics.annealing.parameters import tuning
from fls_heuristics.annealing.search.dummies import has_dummies, set_dummy
from fls_heuristics.annealing.search.state import FIRST_COIL, LAST_COIL, State
from fls_heuristics.evaluation.decoder import LEFT_OUT
from fls_heuristics.evaluation.line_state import has_own_rules
from fls_heuristics.runtime.kernel import Record, inline, record
from fls_instances.model.instance import NONE
from fls_instances.model.rules import BARRED, FORBIDDEN, SLACK

TINY = 1e-30  # stands for 0 in a divisor
SPARE_WORDS = 2  # at the end of a table; they stand for all other words, which can so be equal or differ
PRICE = 0  # the two columns of `State.tables`
RATIO = 1

SLOT = record(
    per_up=float,  # the ratio of a step of 1
    per_down=float,
    counted=float,  # 1 where the ratio is part of a weld's mean
    up_price=float,  # of a step of 1
    change_price=float,  # of any step
    first_row=np.int32,  # of a square table for so many words
    words=np.int16,
    is_plain=bool,  # it has no table, and no step that is relative or barred
    up_is_relative=bool,
    down_is_relative=bool,
    up_is_barred=bool,  # its allowance is 0
    down_is_barred=bool,
)


@inline
def has_welds(state: State) -> bool:
    """Returns whether the order inside a campaign has any price but that of time."""
    return state.coils.shape[2] > 0


@inline
def is_threaded(state: State, line: int) -> bool:
    return has_own_rules(state.lines) and state.lines.line[line].threaded


@inline
def weld(state: State, line: int, earlier: int, later: int) -> tuple[float, bool]:
    """Returns the price of welding two jobs, and whether that is forbidden whatever came before.

    A forbidden weld may cost more the further it is from legal, which leads the search to bridging coils.
    """
    control = state.control[0]
    price, excess = price_steps(state, line, earlier, later)
    if control.steady:
        price += change_price(state, line, earlier, later)
    forbidden = excess > SLACK
    furnace_speed = state.lines.line[line].furnace
    if furnace_speed < math.inf:
        forbidden |= is_out_of_reach(state.heats[earlier], state.heats[later], furnace_speed)
    if forbidden:
        surcharge = control.excess_share * min(excess, tuning.MOST_EXCESS)
        price += forbidden_price(state, earlier, later) * (1 + surcharge)
    return price, forbidden


@inline
def price_steps(state: State, line: int, earlier: int, later: int) -> tuple[float, float]:
    """Returns the price of a weld under the rules in the slots, and the sum by which its ratios exceed 1."""
    kind = state.jobs[later].type
    price = excess = ratios = count = 0.0
    for slot in range(state.coils.shape[2]):
        rule = state.slots[line, kind, slot]
        before = state.coils[earlier, LAST_COIL, slot]
        after = state.coils[later, FIRST_COIL, slot]
        step = after - before
        if math.isnan(step):
            continue
        ratio = ratio_of(state, rule, before, step)
        excess += max(0.0, ratio - 1)
        ratios += min(ratio, 1.0)
        count += rule.counted
        price += rule.up_price * max(step, 0.0) + rule.change_price * (step != 0)
        if not is_plain(state, rule) and rule.words:
            pair = row_in_table(rule, before, after)
            amount = state.tables[pair, PRICE]
            excess += amount == FORBIDDEN
            price += 0.0 if amount == FORBIDDEN else amount
            ratio = state.tables[pair, RATIO]
            if not math.isnan(ratio):
                excess += max(0.0, ratio - 1)
                ratios += min(ratio, 1.0)
                count += 1
    price += state.lines.line[line].transition_price * ratios / max(count, 1.0)
    return price, excess


@inline
def is_plain(state: State, rule: Record) -> bool:
    """Returns `rule.is_plain`, in such a way that the other case isn't compiled for a plant without own rules."""
    return not has_own_rules(state.lines) or rule.is_plain


@inline
def ratio_of(state: State, rule: Record, earlier: float, step: float) -> float:
    """Returns a step from the value `earlier`, divided by the step that is allowed."""
    ratio = max(step * rule.per_up, -step * rule.per_down)
    if is_plain(state, rule) or not step:
        return ratio
    is_barred = rule.up_is_barred if step > 0 else rule.down_is_barred
    if is_barred:
        return BARRED + ratio
    is_relative = rule.up_is_relative if step > 0 else rule.down_is_relative
    return ratio / max(abs(earlier), TINY) if is_relative else ratio


@inline
def row_in_table(rule: Record, earlier: float, later: float) -> int:
    """Returns the row of `State.tables` for a pair of words."""
    spare = rule.words - SPARE_WORDS
    from_word = min(int(earlier), spare)
    to_word = min(int(later), spare)
    are_different_spares = from_word == to_word and earlier != later
    return rule.first_row + from_word * rule.words + to_word + are_different_spares


@inline
def is_out_of_reach(earlier: Record, later: Record, furnace_speed: float) -> bool:
    """Returns whether the furnace can't get from one job's heat to the next one's, wherever in its band it begins."""
    apart = max(later.coolest - earlier.last_hottest, earlier.last_coolest - later.hottest)
    return apart > furnace_speed * earlier.last_length + SLACK


@inline
def forbidden_price(state: State, earlier: int, later: int) -> float:
    """Returns the price of a forbidden weld at this moment, with the penalty that its two jobs bear."""
    control = state.control[0]
    share = control.forbidden_share + state.jobs[earlier].penalty + state.jobs[later].penalty
    return control.forbidden_price * share


@inline
def change_price(state: State, line: int, earlier: int, later: int) -> float:
    """Returns what the later job pays if this isn't its place in the old plan."""
    entry = state.jobs[later]
    if line != entry.old_line:
        return entry.line_price
    return entry.predecessor_price * (state.jobs[earlier].last_operation != entry.old_predecessor)


@inline
def known_weld(state: State, line: int, earlier: int, later: int) -> tuple[float, bool]:
    """Returns the same as `weld`, without working it out again if the order has that weld."""
    entry = state.jobs[later]
    if entry.welded_to == earlier and entry.line == line:
        return entry.weld_price, entry.forbidden
    return weld(state, line, earlier, later)


@inline
def edge_marks(state: State, line: int, earlier: int, later: int) -> float:
    """Returns the part of a weld's price that a changeover doesn't pay."""
    price = 0.0
    for slot in range(state.coils.shape[2]):
        step = state.coils[later, FIRST_COIL, slot] - state.coils[earlier, LAST_COIL, slot]
        if step > 0:
            price += state.slots[line, state.jobs[later].type, slot].up_price * step
    return price


@inline
def has_same_welds(state: State, campaign: Record, line_state: Record, is_welded: bool) -> bool:
    """Returns whether a drafted campaign has the welds that it had in the order, so that they need no new price."""
    old = state.campaigns[campaign.head]
    if campaign.reformed or old.is_welded != is_welded or old.start == LEFT_OUT:
        return False
    before = old.state_before
    return not is_welded or (
        before.last == line_state.last and before.coolest == line_state.coolest and before.hottest == line_state.hottest
    )


@inline
def weld_along(state: State, campaign: Record, line_state: Record, is_welded: bool) -> None:
    """Prices a drafted campaign's welds, and follows the range that the furnace can be in, from `line_state` on.

    Where dummy coils take time, it puts them in too.
    """
    line = campaign.line
    dummy_seconds = 0
    speed = state.lines.line[line].furnace
    earlier = line_state.last
    coolest, hottest = line_state.coolest, line_state.hottest
    weld_cost = furnace_cost = 0.0
    campaign.missed = NONE
    for rank in range(campaign.rank, campaign.rank + campaign.size):
        later = state.draft[line, rank]
        # The furnace begins afresh with a strip, and after the dummy coil of a forbidden weld.
        afresh = opens_strip = rank == campaign.rank and not is_welded
        if not afresh:
            price, afresh = known_weld(state, line, earlier, later)
            weld_cost += price
        if speed < math.inf:
            heat = state.heats[later]
            reach = speed * state.heats[earlier].last_length
            coolest = max(coolest - reach, heat.coolest)
            hottest = min(hottest + reach, heat.hottest)
            if not afresh and coolest > hottest + SLACK:
                campaign.missed = later
                furnace_cost += forbidden_price(state, earlier, later)
                afresh = True
            if afresh:
                coolest, hottest = heat.coolest, heat.hottest
            coolest = max(coolest - speed * heat.inside, heat.last_coolest)
            hottest = min(hottest + speed * heat.inside, heat.last_hottest)
        if has_dummies(state):
            dummy = state.lines.line[line].dummy * (afresh and not opens_strip)
            set_dummy(state, state.real, later, dummy)
            dummy_seconds += dummy * (rank > campaign.rank)
        earlier = later
    campaign.dummy_seconds = dummy_seconds
    campaign.is_welded = is_welded
    campaign.weld_cost = weld_cost + furnace_cost
    campaign.furnace_cost = furnace_cost
    campaign.coolest, campaign.hottest = coolest, hottest
