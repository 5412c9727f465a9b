"""The four papers that are reproduced, as the scorecard cites and summarises them."""

from typing import NamedTuple


class Paper(NamedTuple):
    """A paper. `study` is the name of the package, the page and the folder of results that reproduce it."""

    title: str
    study: str
    citation: str
    summary: str


PAPERS = {
    "fair1973": Paper(
        "Fair (1973)",
        "robust",
        "Ray C. Fair, “A Comparison of FIML and Robust Estimates of a Nonlinear Macroeconometric Model”, "
        "NBER Working Paper 15, October 1973.",
        "One quarterly US model is estimated six ways, and the estimates are judged by how well it then predicts. "
        "Estimators that give large residuals less weight beat least squares, and FIML helps with simultaneity.",
    ),
    "fair1992": Paper(
        "Fair (1992)",
        "median_unbiased",
        "Ray C. Fair, “Estimates of the Bias of Lagged Dependent Variable Coefficient Estimates in Macroeconomic "
        "Equations”, Cowles Foundation Discussion Paper 1005, February 1992.",
        "Simulating and re-estimating a whole model measures the bias of 13 lag coefficients. "
        "It is downward, smaller than Andrews' exact bias for a simple autoregression, and harmless.",
    ),
    "fair1996": Paper(
        "Fair (1996)",
        "median_unbiased",
        "Ray C. Fair, “Computing Median Unbiased Estimates in Macroeconometric Models”, "
        "Journal of Applied Econometrics 11, 1996, pages 431–435.",
        "The same procedure corrects 18 lag coefficients of a later model. "
        "The corrected model predicts as well as the uncorrected one, and has the same multipliers.",
    ),
    "sims": Paper(
        "Sims (1996)",
        "transients",
        "Christopher A. Sims, “Inference for Multivariate Time Series Models with Trend”, Yale University, "
        "presented in August 1992 and revised in October 1996.",
        "Autoregressions fitted by least squares explain trending data as a long return from initial conditions that "
        "the same model calls almost impossible. The exact likelihood, a prior or a growth model can avoid this, and "
        "the growth model fits best.",
    ),
}
