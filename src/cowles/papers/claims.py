"""A paper's claims, in a form that a program can check.

A *claim* is one conclusion of a paper, reduced to one number (its *figure*) and the bounds within which that figure
makes the conclusion true. The claim *holds* if our figure is within the bounds. Our figure is also *near* if it is
close to the one that the paper printed. For "FIML predicts GNP better than OLS", the figure is a ratio of RMSEs and
must be below 1; if the paper's ratio is 0.92, then 0.90 to 0.94 is near.

`firmness.py` repeats a study, and `verdicts.py` turns those runs into a verdict on each claim.
"""

import math
from dataclasses import dataclass
from enum import StrEnum

from cowles.papers.citations import PAPERS
from cowles.report.tables import format_number

# A figure is near the printed one if it is within this fraction of the printed effect.
NEAR_FRACTION = 0.25


class Verdict(StrEnum):
    """The possible verdicts on a claim, as the pages word them. `verdicts.py` has the rule that chooses one."""

    REPRODUCED = "reproduced"
    SAME_CONCLUSION = "same conclusion"
    FRAGILE = "fragile"
    NOT_REPRODUCED = "not reproduced"
    NOT_TESTABLE = "not testable on these data"


@dataclass(frozen=True)
class Exhibit:
    """Where a claim's evidence is: a heading of the study's page or its appendix, a result file and its rule."""

    heading: str
    result: str
    rule: str
    in_appendix: bool = False


@dataclass(frozen=True)
class Bounds:
    """The open interval in which a figure must lie. Both ends are excluded, and so is NaN."""

    above: float = -math.inf
    below: float = math.inf

    def __contains__(self, figure: float) -> bool:
        return bool(self.above < figure < self.below)

    def describe(self, spec: str) -> str:
        """Return the bounds in words, such as "between 0.90 and 1.00", with numbers in the format `spec`."""
        if spec == ".0f" and self.above == -math.inf and self.below % 1 == 0.5:
            # A bound on a count lies between two whole numbers.
            return f"at most {self.below - 0.5:.0f}" if self.below > 1 else "zero"
        low, high = (format_number(end, spec) if math.isfinite(end) else "" for end in (self.above, self.below))
        if low and high:
            return f"between {low} and {high}"
        return f"above {low}" if low else f"below {high}"


@dataclass(frozen=True, kw_only=True)
class Claim:
    """One conclusion of a paper, with our figure for it and the criterion that the figure must meet.

    Attributes:
        paper: A key of `citations.PAPERS`.
        statement: The conclusion in our own words. With `paper`, it identifies the claim across runs.
        exhibit: Where the evidence is.
        measure: What the figure is, in words.
        ours: The figure on our results.
        spec: The figure's number format, such as ".2f".
        unit: The words that follow the figure wherever it is shown, or that hold it as {}.
        bounds: Where the figure must lie for the claim to hold.
        basis: The reason for the bounds.
        printed: The same measure of the paper's own tables, if they allow it.
        printed_bounds: The bounds for the printed figure, if bounds are themselves computed from the tables.
        neutral: The figure that would mean no effect. The printed effect is the distance of `printed` from it.
        near_within: How far from `printed` is still near, in place of a quarter of the printed effect.
        cause: The explanation that is shown if the claim does not hold.
        untestable: Why these data can give no figure, if so.
        printed_as: Words to show for a printed figure that is only the paper's distance of zero from itself.
        main: For one of the paper's main claims, where its abstract or conclusion makes it, such as "Abstract".
        revised: If the criterion was set or changed after our results were seen, a sentence that says how.
        uses_data: False for a check of the paper's own arithmetic, which is counted once, apart from the claims.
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
    near_within: float | None = None
    cause: str = ""
    untestable: str = ""
    printed_as: str = ""
    main: str = ""
    revised: str = ""
    uses_data: bool = True

    @property
    def holds(self) -> bool:
        """Whether our figure is within the bounds."""
        return self.ours in self.bounds

    @property
    def tolerance(self) -> float:
        """The largest distance from the printed figure that counts as near, or NaN if none was printed."""
        if self.printed is None:
            return math.nan
        return NEAR_FRACTION * abs(self.printed - self.neutral) if self.near_within is None else self.near_within

    @property
    def can_be_reproduced(self) -> bool:
        """Whether the paper prints a figure that ours could match. One from another model than the author's cannot."""
        is_on_another_model = self.uses_data and self.paper in PAPERS and PAPERS[self.paper].on_another_model
        return self.printed is not None and not is_on_another_model

    @property
    def is_near(self) -> bool:
        """Whether our figure reproduces the printed one, to within `tolerance`."""
        return self.can_be_reproduced and bool(abs(self.ours - (self.printed or 0.0)) <= self.tolerance)

    @property
    def rejects_paper(self) -> bool:
        """Whether the paper's own figure fails the criterion."""
        return self.printed is not None and self.printed not in (self.printed_bounds or self.bounds)

    def with_unit(self, figure: float) -> str:
        """Return a figure as the pages show it, such as "0.92 times OLS's RMSE"."""
        if math.isnan(figure):
            return "none exists"
        phrase = self.unit if "{}" in self.unit else "{} " + self.unit
        return phrase.format(format_number(figure, self.spec))

    @property
    def criterion(self) -> str:
        """The sentences that tell a reader what is measured, what it must be, and what counts as near."""
        basis = f" ({self.basis})" if self.basis else ""
        sentences = [f"{self.measure}.", f"It must be {self.bounds.describe(self.spec)}{basis}."]
        if self.can_be_reproduced:
            sentences.append(f"To count as reproduced it must also {self._nearness_in_words()}.")
        if self.rejects_paper:
            sentences.append("The paper's own figure fails this criterion.")
        return " ".join(sentences)

    def _nearness_in_words(self) -> str:
        """Return what is asked of a figure that is near, such as "lie between 0.90 and 0.94"."""
        assert self.printed is not None
        if not self.tolerance:
            return "equal the printed figure"
        if self.printed == 0 and self.ours >= 0:
            return f"be at most {format_number(self.tolerance, self.spec)}"
        return f"lie {Bounds(self.printed - self.tolerance, self.printed + self.tolerance).describe(self.spec)}"
