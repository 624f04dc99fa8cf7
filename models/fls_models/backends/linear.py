"""A linear model that belongs to no solver, so that a formulation is written once for all of them."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple


class Linear:
    """A constant plus a sum of variables. `terms` maps the index of each variable to its factor."""

    __slots__ = ("constant", "terms")

    def __init__(self, terms: dict[int, float] | None = None, constant: float = 0) -> None:
        self.terms = terms or {}
        self.constant = constant

    def __add__(self, other: "Linear | float") -> "Linear":
        return total((self, other))

    def __mul__(self, factor: float) -> "Linear":
        terms = {index: value * factor for index, value in self.terms.items()} if factor else None
        return Linear(terms, self.constant * factor)

    def __sub__(self, other: "Linear | float") -> "Linear":
        return self + other * -1

    def __rsub__(self, other: float) -> "Linear":
        return self * -1 + other

    __radd__, __rmul__ = __add__, __mul__
    __array_ufunc__ = None  # or NumPy's numbers would make arrays of these

    @property
    def index(self) -> int:
        """The index of the one variable that this sum has."""
        (index,) = self.terms
        return index

    def value(self, values: Sequence[float]) -> float:
        """Evaluates the sum, given the value of every variable."""
        return self.constant + sum(factor * values[index] for index, factor in self.terms.items())


def total(parts: Iterable[Linear | float]) -> Linear:
    """Adds up the parts in one pass, where `sum` would copy the terms for each of them."""
    terms: dict[int, float] = {}
    constant: float = 0
    for part in parts:
        if isinstance(part, Linear):
            constant += part.constant
            for index, factor in part.terms.items():
                terms[index] = terms.get(index, 0) + factor
        else:
            constant += part
    return Linear(terms, constant)


class Variable(NamedTuple):
    low: float
    high: float
    name: str
    binary: bool


class Row(NamedTuple):
    """`low <= terms <= high`. If `when` is a binary variable or 1 minus one, it holds only where that is 1."""

    name: str  # of its constraint, which docs/model.md states
    terms: dict[int, float]
    low: float
    high: float
    when: Linear | None


@dataclass
class LinearModel:
    """Variables and rows. A row that is given a `when` holds only where that binary variable is 1."""

    variables: list[Variable] = field(default_factory=list)
    rows: list[Row] = field(default_factory=list)

    def number(self, low: float, high: float, name: str = "", binary: bool = False) -> Linear:
        """Adds a variable. CP-SAT keeps it whole, and a MIP solver does so only if it is binary."""
        self.variables.append(Variable(low, high, name, binary))
        return Linear({len(self.variables) - 1: 1})

    def binary(self, name: str) -> Linear:
        return self.number(0, 1, name, binary=True)

    def any_of(self, constraint: str, exclusive: Iterable[Linear], name: str) -> Linear:
        """Adds a binary variable that equals the sum of others, so that the sum can serve as a `when`."""
        chosen = self.binary(name)
        self.equal(constraint, chosen, total(exclusive))
        return chosen

    def at_most(self, constraint: str, left: Linear | float, right: Linear | float, when: Linear | None = None) -> None:
        excess = total((left, right * -1))
        self.rows.append(Row(constraint, excess.terms, -math.inf, -excess.constant, when))

    def equal(self, constraint: str, left: Linear | float, right: Linear | float, when: Linear | None = None) -> None:
        excess = total((left, right * -1))
        self.rows.append(Row(constraint, excess.terms, -excess.constant, -excess.constant, when))

    def extent(self, terms: dict[int, float]) -> tuple[float, float]:
        """Returns the least and the most that the variables' own limits allow for a sum."""
        ends = []
        for index, factor in terms.items():
            variable = self.variables[index]
            ends.append(sorted((factor * variable.low, factor * variable.high)))
        return sum(low for low, _ in ends), sum(high for _, high in ends)
