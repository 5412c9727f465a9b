"""What became of Sims (1996), in the few words that open its page and stand on the scorecard."""

import pandas as pd

from cowles.papers.claims import Verdict
from cowles.papers.judged_page import Outcome
from cowles.papers.transients.findings import Findings

_CAPTION = (
    "His printed estimates against ours. The steady state, where the fitted model would settle, is sensitive to his "
    "last printed digit."
)
_IDENTIFIED = "We identified his data and sample by matching those slopes, so their agreement is no independent test."
_COMES_BACK = (Verdict.REPRODUCED, Verdict.SAME_CONCLUSION)


def outcomes(findings: Findings, judged_claims: pd.DataFrame) -> dict[str, Outcome]:
    """Return the paper's outcome, from its results and the table of verdicts."""
    verdicts = judged_claims.set_index("statement")["verdict"]
    sentences = _least_squares(findings, verdicts), _exact_ml(findings), _growth_model(findings, verdicts)
    caution = _IDENTIFIED if findings.results["source"] == "original" else ""
    return {"sims": Outcome(" ".join(sentences), _CAPTION, caution)}


def _least_squares(findings: Findings, verdicts: pd.Series) -> str:
    """Say whether the transient comes back, and how near our coefficients are to his."""
    verdict = verdicts["GDP starts many standard deviations below its steady state"]
    opening = "We too find that slow return, or “transient”."
    if verdict not in _COMES_BACK:
        opening = f"That slow return, or “transient”, is {verdict}."
    gap = max(findings.coefficient_gaps(model).max() for model in ("ar", "ols"))
    return f"{opening} On these data, two autoregressions have slopes within {gap:.3f} of his."


def _exact_ml(findings: Findings) -> str:
    """Say whether his exact-ML estimates can be the maximum, and what they and ours forecast."""
    his, ours = (
        "growth" if findings.yearly_growth("ml", vintage=vintage) > 0 else "a decline"
        for vintage in ("printed", findings.main_vintage)
    )
    estimates = "estimates by exact maximum likelihood (ML), which also fits the starting values,"
    on_these_data = "" if findings.results["source"] == "original" else " here"
    finding = "are not the maximum" if findings.exact_shortfall() > 0 else "may be the maximum"
    forecasts = f"both forecast {his}" if his == ours else f"they forecast {his}, and ours {ours}"
    return f"His {estimates} {finding}{on_these_data}: {forecasts}."


def _growth_model(findings: Findings, verdicts: pd.Series) -> str:
    """Say what became of the growth model."""
    if findings.growth_is_recovered:
        verdict = verdicts["The growth model fits better than the VAR"]
        return f"The verdict on his growth model's better fit is “{verdict}”."
    comparison = "better" if findings.growth_advantage() > 0 else "worse"
    return (
        f"We could not recover his growth model to test it; our own version fits {comparison} than "
        "a vector autoregression (VAR)."
    )
