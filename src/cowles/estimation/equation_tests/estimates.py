"""What the tests share: an OLS or 2SLS estimate, the periods that it is made on, and words for messages."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from cowles.errors import NumericalError
from cowles.estimation.regression import Regression
from cowles.estimation.single.least_squares import two_stage
from cowles.model.expressions import expression_text
from cowles.model.periods import flagged_spans, spans_text

# Residuals under this share of the left side are rounding.
_ROUNDING_SHARE = 1e-12


@dataclass(frozen=True)
class Estimate:
    """An equation's OLS or 2SLS estimate, with the two sums of squares by which tests compare estimates.

    `minimand` is S, which is e′Pe or for OLS e′e, and `ssr` is e′e. `theta` has the free terms of the whole sample,
    even if the estimate is on a part of it. Those in `dropped` have no effect in that part.
    """

    theta: np.ndarray
    minimand: float
    ssr: float
    observations: int
    dropped: tuple[str, ...] = ()

    @property
    def term_count(self) -> int:
        """The number k of terms that were estimated."""
        return len(self.theta) - len(self.dropped)

    @property
    def residual_degrees(self) -> int:
        """The degrees of freedom, T − k."""
        return self.observations - self.term_count

    @property
    def variance(self) -> float:
        """The residuals' variance, s² = SSR/(T − k)."""
        return self.ssr / self.residual_degrees


@dataclass(frozen=True, eq=False)
class Block:
    """A set of periods that has instruments of its own, which are zero in all other periods.

    `rows` flags the periods. The instruments are the equation's, or if `saturated` a dummy for each period.
    """

    rows: np.ndarray
    saturated: bool = False


# A design says what an estimate is made on: one set of coefficients is fitted to all its blocks, and S is the sum of
# theirs. `(early,)` is the estimate before a break, and `(early, late)` is the pooled one with split instruments.
Design = tuple[Block, ...]


def rows_of(design: Design) -> np.ndarray:
    """Return a flag for each period of the sample that says whether it is in any block of the design."""
    return np.logical_or.reduce([block.rows for block in design])


def estimate_of(regression: Regression) -> Estimate:
    """Estimate the equation by 2SLS, or by OLS if it has no instruments. A search must converge."""
    fit = two_stage(regression)
    require_converged(regression, fit.converged)
    theta = fit.values[regression.free]
    ssr = float(np.sum(regression.residuals(theta) ** 2))
    return Estimate(theta, fit.statistics["objective"], ssr, regression.observations)


def require_converged(regression: Regression, converged: bool) -> None:
    """Raise an error unless the search converged, since no statistic may come from an unfinished one."""
    if not converged:
        raise NumericalError(f"the estimate on {regression.span} did not converge")


def refuse_exact_fit(regression: Regression, *estimates: Estimate) -> None:
    """Raise an error if the estimates leave no residuals, since a statistic is scaled by those."""
    left = regression.left(estimates[0].theta)
    if sum(estimate.ssr for estimate in estimates) <= _ROUNDING_SHARE**2 * (left @ left):
        raise NumericalError("the equation fits exactly")


def as_start(regression: Regression, estimate: Estimate) -> dict[str, float]:
    """Return the estimate as an `Equation.start`. It has the free terms alone, so that the same ones stay free."""
    return dict(zip(regression.names, estimate.theta.tolist(), strict=True))


def describe_rows(regression: Regression, rows: Iterable[int]) -> str:
    """Return rows of the sample as ranges of periods for a message, such as "1954Q1:1958Q1, 1963Q1:1968Q1"."""
    return spans_text(flagged_spans(regression.periods, np.isin(np.arange(regression.observations), list(rows))))


def describe_terms(regression: Regression, names: Iterable[str]) -> str:
    """List terms for a message: a linear equation's coefficients by their regressors, and any others by name."""
    regressors = regression.equation.regressors if regression.equation.is_linear else {}
    return ", ".join(expression_text(regressors[name]) if name in regressors else name for name in names)
