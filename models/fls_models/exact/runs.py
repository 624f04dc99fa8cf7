"""The lines that share a rule for campaigns or runs, and the links that make up those campaigns and runs."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from typing import TypeVar

from fls_instances.plant import Line
from fls_instances.run_rules import Limit, Place
from fls_models.exact.variables import Link, Variables, Way
from fls_models.linear import Linear, total

Rule = TypeVar("Rule", Limit, Place)


class Scope:
    """Some lines of one process. They share a rule, so each operation needs that rule's variables only once."""

    def __init__(self, variables: Variables, lines: list[int]) -> None:
        self.variables = variables
        self.lines = lines
        self.operations = [op for op in variables.operations if set(variables.lines_for(op)) & set(lines)]
        campaigns = {line: variables.instance.plant.lines[line].previous for line in lines}
        self.previous = {line: campaign for line, campaign in campaigns.items() if campaign}

    def runs_here(self, op: int) -> Linear:
        """Returns whether an operation runs on one of these lines."""
        possible = self.variables.lines_for(op)
        if set(possible) <= set(self.lines):
            return self.variables.placed[op]
        return total(self.variables.on[op, line] for line in possible if line in self.lines)

    def in_campaign(self, links: Iterable[Link]) -> list[Link]:
        """Returns those links by which a campaign goes on, on one of these lines."""
        return [link for link in links if link.way == Way.JOINED and link.line in self.lines]

    def in_run(self, links: Iterable[Link]) -> list[Link]:
        """Returns those links by which a run goes on, on one of these lines."""
        return [link for link in links if link.same_run and link.line in self.lines]


def shared_rules(variables: Variables, rules_of: Callable[[Line], Sequence[Rule]]) -> list[tuple[Rule, Scope]]:
    """Returns each rule of a process once, with the lines that have it."""
    lines_with: dict[tuple[int, int, Rule], list[int]] = defaultdict(list)
    for index, line in enumerate(variables.instance.plant.lines):
        for position, rule in enumerate(rules_of(line)):
            lines_with[line.process, position, rule].append(index)
    return [(rule, Scope(variables, lines)) for (_, _, rule), lines in lines_with.items()]
