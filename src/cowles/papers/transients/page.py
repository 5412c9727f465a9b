"""Tables that set our estimates beside the printed ones."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from cowles.papers.judged_page import judged_page
from cowles.papers.sheets import Sheet
from cowles.papers.transients import figures
from cowles.papers.transients.causes import SERIES_NAMES, advantages, causes
from cowles.papers.transients.claims import claims
from cowles.papers.transients.findings import Findings
from cowles.papers.transients.growth_fit import BOUNDS
from cowles.report.page import Page
from cowles.report.tables import number

_NINE_COLUMNS = {
    "first_distance": "First distance",
    "last_distance": "Last distance",
    "nearest_distance": "Nearest distance",
    "explained": "Explained",
    "explained_beyond_trend": "Explained beyond trend",
}
_PARAMETERS = {
    "alpha": "α, capital's share",
    "beta": "β, mean discount rate",
    "gamma": "γ, risk aversion",
    "delta": "δ, depreciation",
    "theta": "θ, mean productivity",
    "mu": "μ, reversion of productivity",
    "phi": "φ, decay of its drift",
    "nu": "ν, reversion of the discount rate",
    "sigma_beta": "σ of the discount rate",
    "sigma_eta": "σ of the drift",
    "sigma_theta": "σ of productivity",
}
_CANDIDATES = {
    "best_sigma": "Printed coefficients, with their best Σ",
    "restored_best_sigma": "The same, with constants that give the printed steady state",
    "printed_chi2": "Printed coefficients, with the best Σ that gives the printed χ²",
    "restored_printed_chi2": "The same, with constants that give the printed steady state",
    "ceiling": "The most that any VAR with the printed χ² can reach",
    "climbed": "A search that starts at the printed coefficients",
}
_CHI2 = "χ² of the first observation"


def page(results: Mapping[str, Any]) -> Page:
    f = Findings(results)
    evidence = results["exact_evidence"].set_index("candidate").loc[list(_CANDIDATES)]
    nine = f.variables.loc[f.main, "nine"].loc[list(SERIES_NAMES), list(_NINE_COLUMNS)]
    dummy = f.dummy.loc[f.main].drop(columns="ols_share_error").reset_index()
    optima = results[f"growth_{f.main}_starts"].fillna("none")
    context = {
        "f": f,
        "samples": results["samples"],
        "nine": nine.rename(columns=_NINE_COLUMNS, index=SERIES_NAMES).rename_axis("Series").reset_index(),
        "evidence": evidence,
        "candidates": evidence.rename(index=_CANDIDATES)
        .reset_index()
        .set_axis(["Point", "Exact log likelihood", _CHI2, "Mean residual of log C"], axis=1),
        "moved": (f.coefficients("printed", "ml") - f.coefficients("printed", "ols")).abs().max(),
        "advantages": advantages(f),
        "growth": _growth_fits(f),
        "optima": optima.set_axis(["Log likelihood", "Converged", "At a bound"], axis=1),
        "dummy": dummy.set_axis(
            ["Weight", "Largest root", _CHI2, "Explained", "Explained beyond trend", "Log likelihood"], axis=1
        ),
        "misprints": results["misprints"].set_index("repair")["root"],
        "constant_term": len(f.rows("history", f.main, "ols", "C")) * np.log(2 * np.pi),
        "scan": _scan(results) if "vintage_scan" in results else None,
    }
    drawn = figures.figures(f)
    if "vintage_scan" in results:
        drawn["scan"] = figures.scan(results["vintage_scan"], results["sample_scan"])
    sheets = {
        "equation1": _coefficients(f, "ar", "Equation (1)"),
        "ar_figures": _ar_figures(f),
        "equations3_4": _coefficients(f, "ols", "Equations (3) and (4)"),
        "equations5_6": _coefficients(f, "ml", "Equations (5) and (6)"),
        "misprint": _misprint(f),
        "var_figures": _var_figures(f),
        "growth": _growth(f),
        "growth_figures": _growth_figures(f),
    }
    # Only his own data can show why a claim fails on them.
    reasons = causes(f) if results["source"] == "original" else None
    return judged_page(results, context, drawn, claims(f, reasons), sheets)


def _coefficients(f: Findings, model: str, exhibit: str) -> Sheet:
    def laid_out(values: pd.Series) -> pd.DataFrame:
        table = values.unstack("term", sort=False).rename_axis(index="Equation", columns=None)
        return table.rename(columns=lambda term: "Constant" if term == "constant" else term.replace("-", "−"))

    ours, printed = (laid_out(f.coefficients(vintage, model)) for vintage in (f.main, "printed"))
    return Sheet("sims", exhibit, ours, printed, dict.fromkeys(ours, ".4f") | {"Constant": ".5f"})


def _misprint(f: Findings) -> Sheet:
    table = f.results["sims_coefficients"].query("printed != value")
    rows = {
        f"{row.equation} on {row.term}": (f.coefficients(f.main, row.model)[row.equation, row.term], row.printed)
        for row in table.itertuples()
    }
    return _listed("Misprints", "Before repair", rows)


def _listed(exhibit: str, column: str, rows: Mapping[str, tuple[float, float]], spec: str = ".4g") -> Sheet:
    """From our figure and the printed one, by name."""
    ours, printed = (
        pd.DataFrame([side], pd.Index([column], name="Model"), list(rows)) for side in zip(*rows.values(), strict=True)
    )
    return Sheet("sims", exhibit, ours, printed, spec)


def _ar_figures(f: Findings) -> Sheet:
    p, summary, gdp = f.printed, f.summary.loc[f.main, "ar"], f.variables.loc[f.main, "ar", "GDP"]
    rows = {
        "Largest root": (summary["root_1"], p["ar_root"]),
        "First complex pair": (summary["root_2"], p["ar_pair_1"]),
        "Second complex pair": (summary["root_4"], p["ar_pair_2"]),
        "Largest root with a trend": (f.summary.loc[(f.main, "ar_trend"), "root_1"], p["ar_trend_root"]),
        "S.d. of log GDP": (gdp["sd"], p["ar_sd"]),
        "S.d. of its error": (summary["error_sd"], p["ar_error_sd"]),
        "First distance": (gdp["first_distance"], p["ar_first_distance"]),
        "Last distance": (gdp["last_distance"], p["ar_last_distance"]),
    }
    return _listed("Section 2", "AR(5)", rows)


def _var_figures(f: Findings) -> Sheet:
    ours, printed = {}, {}
    for model, title in {"ols": "OLS", "ml": "Exact ML"}.items():
        summary, steady = f.summary.loc[f.main, model], f.variables.loc[f.main, model]["steady_state"]
        cells = {f"Root {rank}": (summary[f"root_{rank}"], f"root_{rank}") for rank in range(1, 5)}
        cells |= {"Steady log C": (steady["C"], "steady_c"), "Steady log GNP": (steady["GNP"], "steady_y")}
        cells[_CHI2] = summary["chi2_initial"], "chi2"
        ours[title] = {name: value for name, (value, _) in cells.items()}
        printed[title] = {name: f.printed.get(f"{model}_{key}", np.nan) for name, (_, key) in cells.items()}
    return Sheet("sims", "Section 3", *(pd.DataFrame(side).T.rename_axis("Method") for side in (ours, printed)))


def _growth(f: Findings) -> Sheet:
    printed = f.results["sims_growth"].set_index("parameter")["value"]
    ours, printed = (
        values[list(_PARAMETERS)].astype(float).rename(_PARAMETERS).rename_axis("Parameter").to_frame("Full ML")
        for values in (f.growth.loc[f.main, "full"], printed)
    )
    return Sheet("sims", "Growth model", ours, printed, ".3g")


def _growth_figures(f: Findings) -> Sheet:
    chi2 = f.growth.loc[f.main, "chi2_initial"]
    rows = {f"χ², {fit} likelihood": (chi2[fit], f.printed[f"growth_chi2_{fit}"]) for fit in ("full", "conditional")}
    rows["Log likelihood above the VAR's"] = f.growth_advantage(), f.printed["growth_advantage"]
    return _listed("Section 4", "Growth model", rows, ".1f")


def _growth_fits(f: Findings) -> pd.DataFrame:
    rows = {name: (title, ".3g") for name, title in _PARAMETERS.items()} | {
        "chi2_initial": (_CHI2, ".1f"),
        "log_likelihood": ("Log likelihood, by Kalman filter", ".2f"),
        "dense_log_likelihood": ("Log likelihood, by the paper's formulas", ".2f"),
        "unconverged": ("Searches that did not converge", ".0f"),
    }
    bounds = {name: f"{number(low)} to {number(high)}" for name, (low, high) in BOUNDS.items()} | {"theta": "see text"}
    titles = {
        "printed": "Printed point",
        "full": "Full",
        "interior": "Full, off all bounds",
        "conditional": "Conditional",
    }
    columns = {
        titles[fit]: [number(own[name], spec) for name, (_, spec) in rows.items()]
        for fit, own in f.growth.loc[f.main].iterrows()
    }
    labels = {"Figure": [title for title, _ in rows.values()], "Bounds": [bounds.get(name, "") for name in rows]}
    return pd.DataFrame(labels | columns)


def _scan(results: Mapping[str, Any]) -> dict[str, Any]:
    vintages, samples, rows = results["vintage_scan"], results["sample_scan"], []
    for model, title in {"ols": "VAR", "ar": "AR(5)"}.items():
        for table, key in (
            (vintages, "vintage"),
            (samples.assign(sample=samples["first"] + ":" + samples["last"]), "sample"),
        ):
            own = table[table["model"] == model].sort_values("distance", kind="stable")
            used, other = own[own["chosen"]].iloc[0], own[~own["chosen"]].iloc[0]
            rows.append((title, f"{len(own)} {key}s", used[key], used["distance"], other[key], other["distance"]))
    columns = ["Model", "Scanned", "Used", "Its largest gap", "Best of the others", "That one's gap"]
    single = samples[samples["model"] == "ar"]
    last = single.loc[single["chosen"], "last"].iloc[0]
    return {"table": pd.DataFrame(rows, columns=columns), "earliest": single[single["last"] == last].iloc[0]}
