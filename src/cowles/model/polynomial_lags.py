"""Polynomial distributed lags (Almon 1965): a regressor and its lags, with coefficients on a polynomial."""

from dataclasses import dataclass
from functools import lru_cache
from math import comb

from cowles import limits
from cowles.errors import InputError
from cowles.model.expressions import ZERO, Coefficient, Number, add, mul
from cowles.model.restrictions import Restriction


@dataclass(frozen=True)
class PolynomialLag:
    """The shape of a distributed lag: the coefficients of lags 0 to `length` − 1 lie on a polynomial of `degree`.

    `near` makes the first coefficient zero, and `far` the last.
    """

    degree: int
    length: int
    near: bool = False
    far: bool = False

    def __post_init__(self) -> None:
        if not 0 <= self.degree <= limits.POLYNOMIAL_DEGREE:
            raise InputError(f"the degree must be from 0 to {limits.POLYNOMIAL_DEGREE}, not {self.degree}")
        if not self.degree < self.length <= limits.LAG:
            raise InputError(
                f"the length must be above the degree, {self.degree}, and at most {limits.LAG}, not {self.length}"
            )
        if self.near + self.far > self.degree:
            ends = "both ends" if self.near and self.far else "one end"
            raise InputError(f"a polynomial of degree {self.degree} that is zero at {ends} is zero at every lag")

    def __str__(self) -> str:
        ends = " and ".join(end for end, is_zero in (("first", self.near), ("last", self.far)) if is_zero)
        shape = f"lags 0 to {self.length - 1} on a polynomial of degree {self.degree}"
        return shape + (f", zero at the {ends}" if ends else "")

    def terms(self, name: str) -> tuple[str, ...]:
        """Return the names of the coefficients of all lags. For "a1" they are a1, a1_lag1, a1_lag2 and so on."""
        return (name, *(f"{name}_lag{lag}" for lag in range(1, self.length)))


@lru_cache(256)
def polynomial_restrictions(name: str, polynomial: PolynomialLag) -> tuple[Restriction, ...]:
    """Return the linear restrictions that put the lag coefficients of `name` on the polynomial.

    Values lie on a polynomial of degree d exactly if their differences of order d + 1 vanish. For a straight line:

        a − 2·a_lag1 + a_lag2 = 0,    a_lag1 − 2·a_lag2 + a_lag3 = 0,    …
    """
    terms = [Coefficient(term) for term in polynomial.terms(name)]
    order = polynomial.degree + 1
    weights = [Number(float((-1) ** lag * comb(order, lag))) for lag in range(order + 1)]
    vanishing = [add(*map(mul, weights, terms[first : first + order + 1])) for first in range(len(terms) - order)]
    if polynomial.near:
        vanishing.append(terms[0])
    if polynomial.far:
        vanishing.append(terms[-1])
    return tuple(Restriction(expr, ZERO, f"the polynomial lag of {name}") for expr in vanishing)
