"""The four papers that are reproduced, as the scorecard cites and summarises them."""

from typing import NamedTuple


class Paper(NamedTuple):
    """A paper. `study` is the name of the package, the page and the folder of results that reproduce it.

    `summary` says what the author claims. With `on_another_model`, his model was not obtained, so that a claim can only
    carry over to a later one.
    """

    title: str
    study: str
    citation: str
    summary: str
    on_another_model: bool = False


PAPERS = {
    "fair1973": Paper(
        "Fair (1973)",
        "robust",
        "Ray C. Fair, “A Comparison of FIML and Robust Estimates of a Nonlinear Macroeconometric Model”, "
        "NBER Working Paper 15, October 1973.",
        "Fair estimated a US model six ways. He found that it predicts better when large residuals get less weight, "
        "and predicts GNP better when its equations are estimated jointly.",
    ),
    "fair1992": Paper(
        "Fair (1992)",
        "median_unbiased",
        "Ray C. Fair, “Estimates of the Bias of Lagged Dependent Variable Coefficient Estimates in Macroeconomic "
        "Equations”, Cowles Foundation Discussion Paper 1005, February 1992.",
        "Fair simulated and re-estimated his US model. He found that the coefficients of lagged dependent variables "
        "are biased downward, but slightly and harmlessly.",
        on_another_model=True,
    ),
    "fair1996": Paper(
        "Fair (1996)",
        "median_unbiased",
        "Ray C. Fair, “Computing Median Unbiased Estimates in Macroeconometric Models”, "
        "Journal of Applied Econometrics 11, 1996, pages 431–435.",
        "Fair corrected that bias in 18 equations. He found that the corrected model predicts about as well, and "
        "has nearly the same multipliers.",
        on_another_model=True,
    ),
    "sims": Paper(
        "Sims (1996)",
        "transients",
        "Christopher A. Sims, “Inference for Multivariate Time Series Models with Trend”, Yale University, "
        "presented in August 1992 and revised in October 1996.",
        "Sims argued that autoregressions fitted by least squares explain trends as a slow return from an implausible "
        "start, and that a growth model does better.",
    ),
}
