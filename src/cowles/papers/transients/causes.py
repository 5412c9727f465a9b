"""Why some claims of Sims (1996) fail, as far as the evidence on his own data shows."""

from cowles.papers.transients.findings import Findings
from cowles.report.tables import format_number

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


def advantages(findings: Findings) -> tuple[float, float]:
    """Return the least and the most by which our growth optima exceed the printed VAR at its printed χ²."""
    evidence = findings.results["exact_evidence"].set_index("candidate")["log_likelihood"]
    printed_var = evidence[["printed_chi2", "restored_printed_chi2"]]
    optima = findings.results[f"growth_{findings.main_vintage}_starts"]["log_likelihood"]
    return optima.min() - printed_var.max(), optima.max() - printed_var.min()


def causes(findings: Findings) -> dict[str, str]:
    """Return the explanation of a miss for each topic of claims.

    The topics are the `nine`-variable VAR, the dummy observation's `weight`, the `growth` model and, if the printed
    exact-ML estimates cannot be the maximum, the `exact` estimates and the growth model's `advantage` over them.
    """
    evidence = findings.results["exact_evidence"].set_index("candidate")["log_likelihood"]
    vintage = findings.main_vintage
    maximum = findings.summary.loc[(vintage, "ml"), "log_likelihood"]
    growth = findings.growth.loc[vintage, "log_likelihood"]
    nine = findings.variables.loc[vintage, "nine"]
    if nine["sd"].notna().all():
        entering = [SERIES_NAMES[name] for name in nine.index[nine["nearest_distance"] < 2]]
        our_nine = f"Here the series that enter their bands are: {', '.join(entering) or 'none'}."
    else:
        top_root = findings.dummy.loc[vintage]["top_root"][0]
        our_nine = f"Here the VAR has no steady state: its largest root is {top_root:.4f}."
    by_topic = {
        "nine": "The paper names neither all its series nor their sources, and ours have stand-ins; which of them is "
        f"to blame is unknown. {our_nine}",
        "weight": "The paper only guessed at this, and had no result. One observation is too little against "
        f"{len(findings.rows('paths', vintage, 'nine', 'GDP')) - 5} real ones.",
        "growth": f"The printed parameters are {growth['full'] - growth['printed']:.0f} below our maximum in log "
        "likelihood, so the paper's figures are not those of this optimum. Why is unknown.",
    }
    if evidence["ceiling"] < maximum:
        by_topic["exact"] = (
            f"The printed estimates are not the maximum: no VAR with their χ² exceeds {evidence['ceiling']:.1f} in "
            f"log likelihood, and the maximum is {maximum:.1f}."
        )
        low, high = advantages(findings)
        covers_printed = low <= findings.printed["growth_advantage"] <= high
        ending = ", which covers the printed figure." if covers_printed else "; the rest is unknown."
        by_topic["advantage"] = (
            "The paper's VAR is not at its maximum. Measured from that VAR, the advantage is "
            f"{format_number(low, '.0f')} to {format_number(high, '.0f')}{ending}"
        )
    return by_topic
