"""A paper's checkable claims. Each is one figure, and the bounds within which that figure makes it true."""

import math
from dataclasses import dataclass
from enum import StrEnum

from cowles.report.tables import number

# A figure is near the printed one if it is within this share of the printed effect.
NEAR = 0.25


class Verdict(StrEnum):
    REPRODUCED = "reproduced"
    SAME_CONCLUSION = "same conclusion"
    FRAGILE = "fragile"
    NOT_REPRODUCED = "not reproduced"
    NOT_TESTABLE = "not testable on these data"


@dataclass(frozen=True)
class Exhibit:
    """Where a claim's evidence is: a heading of the study's page, a result file and the rule that makes it."""

    heading: str
    result: str
    rule: str


@dataclass(frozen=True)
class Bounds:
    """Both ends are excluded, and so is a figure that does not exist."""

    above: float = -math.inf
    below: float = math.inf

    def __contains__(self, figure: float) -> bool:
        return bool(self.above < figure < self.below)

    def text(self, spec: str) -> str:
        if spec == ".0f" and self.above == -math.inf and self.below % 1 == 0.5:
            # A bound on a count lies between two whole numbers.
            return f"at most {self.below - 0.5:.0f}" if self.below > 1 else "zero"
        low, high = (number(end, spec) if math.isfinite(end) else "" for end in (self.above, self.below))
        return f"between {low} and {high}" if low and high else f"above {low}" if low else f"below {high}"


@dataclass(frozen=True, kw_only=True)
class Claim:
    """`measure` says what the figure is, `unit` follows it, or holds it as {}, wherever it is shown.

    `basis` is the reason for the bounds.
    The same measure of the paper's own tables is `printed`; `printed_bounds` are for bounds that come from the same
    tables. `neutral` is the figure that would mean no effect, and `within` replaces a quarter of the printed effect.
    `cause` is shown if the claim does not hold, and `untestable` says why there can be no figure.
    `printed_as` words a printed figure that is only a distance of zero from the paper.
    """

    paper: str
    statement: str
    exhibit: Exhibit
    measure: str
    ours: float
    spec: str
    unit: str
    bounds: Bounds
    basis: str = ""
    printed: float | None = None
    printed_bounds: Bounds | None = None
    neutral: float = 0.0
    within: float | None = None
    cause: str = ""
    untestable: str = ""
    printed_as: str = ""

    @property
    def holds(self) -> bool:
        return self.ours in self.bounds

    @property
    def tolerance(self) -> float:
        if self.printed is None:
            return math.nan
        return NEAR * abs(self.printed - self.neutral) if self.within is None else self.within

    @property
    def is_near(self) -> bool:
        return self.printed is not None and bool(abs(self.ours - self.printed) <= self.tolerance)

    @property
    def rejects_paper(self) -> bool:
        return self.printed is not None and self.printed not in (self.printed_bounds or self.bounds)

    def shown(self, figure: float) -> str:
        return "none exists" if math.isnan(figure) else self._phrase.format(number(figure, self.spec))

    @property
    def _phrase(self) -> str:
        return self.unit if "{}" in self.unit else "{} " + self.unit

    @property
    def criterion(self) -> str:
        basis = f" ({self.basis})" if self.basis else ""
        sentences = [f"{self.measure}.", f"It must be {self.bounds.text(self.spec)}{basis}."]
        if self.printed is not None and not self.tolerance:
            sentences.append("Near means equal to the printed figure.")
        elif self.printed is not None:
            spec = ".1%" if self.spec.endswith("%") else ".3g" if self.tolerance > 10 else ".2g"
            margin = number(self.tolerance, spec).replace("%", " percentage points")
            sentences.append(f"Near means within {margin} of the printed figure.")
        if self.rejects_paper:
            sentences.append("The paper's own figure fails this criterion.")
        return " ".join(sentences)
