"""Why a claim of Sims's fails, as far as the evidence on his own data shows."""

from cowles.papers.transients.findings import Findings
from cowles.report.tables import number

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


def advantages(f: Findings) -> tuple[float, float]:
    """The least and the most by which our growth optima exceed the printed VAR at its printed χ²."""
    evidence = f.results["exact_evidence"].set_index("candidate")["log_likelihood"]
    var, growth = evidence[["printed_chi2", "restored_printed_chi2"]], f.results[f"growth_{f.main}_starts"]
    return growth["log_likelihood"].min() - var.max(), growth["log_likelihood"].max() - var.min()


def causes(f: Findings) -> dict[str, str]:
    evidence = f.results["exact_evidence"].set_index("candidate")["log_likelihood"]
    maximum, growth = f.summary.loc[(f.main, "ml"), "log_likelihood"], f.growth.loc[f.main, "log_likelihood"]
    nine, weights = f.variables.loc[f.main, "nine"], f.dummy.loc[f.main]
    entering = [SERIES_NAMES[name] for name in nine.index[nine["nearest_distance"] < 2]]
    found = {
        "nine": "The paper names neither all its series nor their sources, and ours have stand-ins; which of them is "
        "to blame is unknown. "
        + (
            f"Here the series that enter their bands are: {', '.join(entering) or 'none'}."
            if nine["sd"].notna().all()
            else f"Here the VAR has no steady state: its largest root is {weights['top_root'][0]:.4f}."
        ),
        "weight": "The paper only guessed at this, and had no result. One observation is too little against "
        f"{len(f.rows('paths', f.main, 'nine', 'GDP')) - 5} real ones.",
        "growth": f"The printed parameters are {growth['full'] - growth['printed']:.0f} below our maximum in log "
        "likelihood, so the paper's figures are not those of this optimum. Why is unknown.",
    }
    if evidence["ceiling"] < maximum:
        found["exact"] = (
            f"The printed estimates are not the maximum: no VAR with their χ² exceeds {evidence['ceiling']:.1f} in "
            f"log likelihood, and the maximum is {maximum:.1f}."
        )
        low, high = advantages(f)
        fits = low <= f.printed["growth_advantage"] <= high
        found["advantage"] = (
            f"The paper's VAR is not at its maximum. Measured from that VAR, the advantage is {number(low, '.0f')} to "
            f"{number(high, '.0f')}" + (", which covers the printed figure." if fits else "; the rest is unknown.")
        )
    return found
