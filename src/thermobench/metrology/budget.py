"""Uncertainty budgets: independent terms, each carried to °C and added in quadrature."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

COVERAGE_FACTOR = 2


@dataclass(frozen=True)
class Term:
    name: str
    distribution: Literal["normal", "rectangular"]
    standard_uncertainty: float
    unit: str = "°C"
    #: °C per unit.
    sensitivity: float = 1.0

    @property
    def contribution_c(self) -> float:
        return abs(self.standard_uncertainty * self.sensitivity)


def normal(name: str, deviation: float, unit: str = "°C", sensitivity: float = 1.0) -> Term:
    return Term(name, "normal", deviation, unit, sensitivity)


def rectangular(name: str, half_width: float, unit: str = "°C", sensitivity: float = 1.0) -> Term:
    return Term(name, "rectangular", half_width / math.sqrt(3), unit, sensitivity)


def combined(terms: Iterable[Term]) -> float:
    return math.hypot(*(term.contribution_c for term in terms))


def expanded(terms: Iterable[Term]) -> float:
    return COVERAGE_FACTOR * combined(terms)


def mean(values: Sequence[float]) -> float:
    return math.fsum(values) / len(values)


def spread(values: Sequence[float]) -> float:
    """Highest minus lowest."""
    return max(values) - min(values)


def pooled_deviation(groups: Iterable[Sequence[float]]) -> float:
    """The standard deviation of single readings about their own group's mean; 0 if unknown."""
    squares = freedom = 0.0
    for group in groups:
        centre = mean(group)
        squares += math.fsum((value - centre) ** 2 for value in group)
        freedom += len(group) - 1
    return math.sqrt(squares / freedom) if freedom else 0.0
