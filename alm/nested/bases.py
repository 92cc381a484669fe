"""The functions of the risk factors that a proxy is made of."""

from dataclasses import dataclass
from itertools import combinations, combinations_with_replacement
from math import comb
from typing import Protocol, Self

import numpy as np

from alm.arrays import Floats, Integers

HIGHEST_DEGREE = 8
MOST_TERMS = 400
STRIKES = np.arange(-3, 3.1, 0.75)


class Basis(Protocol):
    """Its first term is the constant 1."""

    def __len__(self) -> int: ...

    def __call__(self, factors: Floats) -> Floats:
        """Each term's value, shaped (scenario, term), for factors shaped (scenario, risk)."""

    def take(self, terms: list[int]) -> Self: ...


@dataclass(frozen=True, eq=False)
class Monomials:
    exponents: Integers
    """Shaped (term, risk)."""

    @classmethod
    def of(cls, risks: int, random_risks: list[int], most_terms: int = MOST_TERMS) -> "Monomials":
        """All terms up to the highest degree that fits. Among many risks, only single ones and pairs."""
        count, most_terms = len(random_risks), min(most_terms, MOST_TERMS)
        degree = max(d for d in range(1, HIGHEST_DEGREE + 1) if d == 1 or comb(count + d, d) <= most_terms)
        terms = [term for d in range(degree + 1) for term in combinations_with_replacement(random_risks, d)]
        for further in ([(risk,) * d for risk in random_risks] for d in range(degree + 1, 5)):
            terms += further if len(terms) + count <= 2 * most_terms else []
        if degree == 1 and comb(count, 2) <= 3 * most_terms:
            terms += combinations(random_risks, 2)
        return cls(np.array([np.bincount(np.array(term, dtype=int), minlength=risks) for term in terms]))

    def __len__(self) -> int:
        return len(self.exponents)

    def __call__(self, factors: Floats) -> Floats:
        terms = np.ones((len(self), len(factors)))
        for factor, exponents in zip(factors.T, self.exponents.T, strict=True):
            power = np.ones(len(factors))
            for exponent in range(1, exponents.max() + 1):
                power = power * factor
                for term in np.flatnonzero(exponents == exponent):
                    terms[term] *= power
        return terms.T

    def take(self, terms: list[int]) -> "Monomials":
        return Monomials(self.exponents[terms])


@dataclass(frozen=True, eq=False)
class FactorOptions:
    """Instruments for a model of which nothing is known: cash, each factor, and calls on it."""

    risks: Integers
    strikes: Floats
    """Minus infinity stands for the factor itself."""

    @classmethod
    def of(cls, risks: int) -> "FactorOptions":
        strikes = np.append(-np.inf, STRIKES)
        return cls(np.repeat(np.arange(risks), len(strikes)), np.tile(strikes, risks))

    def __len__(self) -> int:
        return 1 + len(self.risks)

    def __call__(self, factors: Floats) -> Floats:
        payoffs = np.maximum(factors[:, self.risks], self.strikes) - np.nan_to_num(self.strikes, neginf=0)
        return np.insert(payoffs, 0, 1.0, axis=1)

    def take(self, terms: list[int]) -> "FactorOptions":
        kept = np.array(terms[1:], dtype=int) - 1
        return FactorOptions(self.risks[kept], self.strikes[kept])
