"""Why some claims of Sims (1996) fail, as far as the evidence on his own data shows."""

from cowles.papers.transients.findings import Findings

SERIES_NAMES = {
    "GDP": "output",
    "BFI": "business fixed investment",
    "DEFLATOR": "the deflator",
    "M1": "M1",
    "UNEMPLOYMENT": "unemployment",
    "DOLLAR": "the dollar",
    "STOCKS": "stock prices",
    "TBILL": "the bill rate",
    "COMMODITIES": "commodity prices",
}


def causes(findings: Findings) -> dict[str, str]:
    """Return the explanation of a miss for each topic of claims.

    The topics are the `nine`-variable VAR and, if the printed ones cannot be the maximum, the `exact` ML estimates.
    """
    maximum = findings.summary.loc[(findings.main_vintage, "ml"), "log_likelihood"]
    by_topic = {"nine": "The paper names neither all its series nor their sources, and ours have stand-ins."}
    if (shortfall := findings.exact_shortfall()) > 0:
        by_topic["exact"] = (
            f"The printed estimates are not the maximum: no VAR with their χ² exceeds {maximum - shortfall:.1f} in "
            f"log likelihood, and the maximum is {maximum:.1f}."
        )
    return by_topic
