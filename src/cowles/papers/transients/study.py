"""The experiments of Sims (1996), on each vintage of the data."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from cowles.papers.transients import growth_likelihood as filtered
from cowles.papers.transients.growth import Parameters, state_space
from cowles.papers.transients.growth_fit import fit_growth
from cowles.timeseries.transients import Transients, analyse_var, long_table, select_series
from cowles.timeseries.var import Var

SAMPLE, NINE_SAMPLE = "1948Q1:1991Q4", "1950Q1:1991Q4"
PAIR = ["C", "GNP"]
NINE = ["GNP", "BFI", "DEFLATOR", "M1", "UNEMPLOYMENT", "DOLLAR", "STOCKS", "TBILL", "COMMODITIES"]
NINE_DRAWN = ["GNP", "COMMODITIES", "DOLLAR", "UNEMPLOYMENT", "TBILL"]
_RATES = ("UNEMPLOYMENT", "TBILL")


def large_var(
    data: pd.DataFrame, columns: Sequence[str] = NINE, sample: str = NINE_SAMPLE, weight: float = 0.0
) -> Transients:
    logged = [name for name in columns if name not in _RATES]
    return analyse_var(data, columns, 5, log=logged, sample=sample, method="dummy" if weight else "ols", weight=weight)


def printed_var(coefficients: pd.DataFrame, column: str = "value") -> Var:
    """From one model's rows of the printed coefficients. The paper gives no sigma, so this has the identity."""
    table = coefficients.pivot(index="equation", columns="term", values=column).loc[coefficients["equation"].unique()]
    table = table[coefficients["term"].unique()].to_numpy()
    return Var(table[:, 0], np.zeros(len(table)), table[:, 1:], np.eye(len(table)))


def autoregressions(
    vintages: Mapping[str, pd.DataFrame],
    printed: pd.DataFrame,
    starts: int,
    quarters: int,
    weights: Sequence[float],
) -> dict[str, pd.DataFrame]:
    """The printed coefficients are run on the near-original data, as the vintage `printed`."""
    fits: dict[tuple[str, str], Transients] = {}
    for vintage, data in vintages.items():
        for name, trend in (("ar", False), ("ar_trend", True)):
            fits[vintage, name] = analyse_var(data, ["GDP"], 5, log=True, trend=trend, sample=SAMPLE)
        for method in ("ols", "ml", "dummy"):
            fits[vintage, method] = analyse_var(data, PAIR, 2, log=True, sample=SAMPLE, method=method, starts=starts)
        fits[vintage, "nine"] = large_var(data)
    for name, rows in printed.groupby("model", sort=False):
        own, var = fits["near_original", str(name)], printed_var(rows)
        residuals = var.residuals(own.values)
        fits["printed", str(name)] = Transients(
            replace(var, sigma=residuals.T @ residuals / len(residuals)), own.data, own.method
        )

    def stacked(tables: Mapping[tuple[str, str], pd.DataFrame]) -> pd.DataFrame:
        return pd.concat(tables, names=["vintage", "model", None]).reset_index(level=[0, 1])

    paths = stacked({key: fit.paths() for key, fit in fits.items() if key[1] in ("ar", "ar_trend", "nine")})
    weighted = {
        (vintage, weight): large_var(data, weight=weight) for vintage, data in vintages.items() for weight in weights
    }
    unrepaired = printed_var(printed[printed["model"] == "ml"], "printed")
    return {
        "summary": stacked({key: pd.DataFrame([_summary(fit)]) for key, fit in fits.items()}),
        "variables": stacked({key: fit.table() for key, fit in fits.items()}),
        "coefficients": stacked(
            {key: _coefficients(fit) for key, fit in fits.items() if key[1] in ("ar", "ols", "ml")}
        ),
        "paths": paths[paths["variable"].isin(["GDP", *NINE_DRAWN])],
        "history": stacked(
            {(vintage, "ols"): fits[vintage, "ols"].paths()[["period", "variable", "actual"]] for vintage in vintages}
        ),
        "forecasts": stacked(
            {key: fit.forecast(quarters) for key, fit in fits.items() if key[1] in ("ols", "ml", "dummy")}
        ),
        "dummy": pd.DataFrame(
            {"vintage": key[0], "weight": key[1], **transient_measures(fit)} for key, fit in weighted.items()
        ),
        "misprints": pd.DataFrame(
            {
                "repair": ["sign", "lags"],
                "root": [abs(unrepaired.roots[0]), _third_root_with_one_lag(printed)],
            }
        ),
    }


def transient_measures(fit: Transients) -> dict[str, float]:
    return {
        "top_root": abs(fit.var.roots[0]),
        "chi2_initial": fit.chi2_initial,
        "explained": float(fit.explained(0).mean()),
        "explained_beyond_trend": float(fit.explained(1).mean()),
        "log_likelihood": fit.log_likelihood,
    }


def growth(data: pd.DataFrame, printed: Parameters, starts: int, seed: int, quarters: int) -> dict[str, Any]:
    """The likelihood is nearly flat along some directions, so figures are kept to the digits that it settles."""
    frame = select_series(data, PAIR, True, SAMPLE)
    values, future = frame.to_numpy(), pd.period_range(frame.index[-1] + 1, periods=quarters)
    chosen, searches = {"printed": (printed, 0)}, {}
    for name, given in (("full", 0), ("conditional", 2)):
        fits = fit_growth(values, printed, starts, seed, given)
        chosen[name] = max(fits, key=lambda fit: fit.log_likelihood).parameters, given
        searches[name] = [
            {
                "log_likelihood": round(fit.log_likelihood, 2),
                "converged": fit.converged,
                "at_bounds": " ".join(fit.at_bounds),
            }
            for fit in fits
        ]
    estimates, forecasts = [], []
    for name, (parameters, given) in chosen.items():
        model = state_space(parameters)
        likelihood, dense = (
            function(model, values, given) for function in (filtered.log_likelihood, filtered.dense_log_likelihood)
        )
        figures = {**parameters._asdict(), "chi2_initial": round(filtered.chi2_initial(model, values), 1)}
        unconverged = sum(not search["converged"] for search in searches.get(name, ()))
        estimates.append(
            {"fit": name, **{key: float(f"{value:.3g}") for key, value in figures.items()}}
            | {
                "log_likelihood": round(likelihood, 3),
                "dense_log_likelihood": round(dense, 3),
                "unconverged": unconverged,
            }
        )
        means, errors = filtered.forecast(model, values, quarters)
        forecasts.append(
            long_table(future, PAIR, forecast=means.round(4), std_error=errors.round(4)).assign(model=name)
        )
    # Where a poor start of the conditional search ends depends on rounding, so only the full search is listed.
    return {
        "estimates": pd.DataFrame(estimates),
        "starts": pd.DataFrame(searches["full"]),
        "forecasts": pd.concat(forecasts),
    }


def _summary(fit: Transients) -> dict[str, Any]:
    roots = fit.var.roots[:4]
    signed = np.where(roots.imag == 0, roots.real, np.abs(roots))
    return {
        **{f"root_{rank}": root for rank, root in enumerate(signed, 1)},
        "chi2_initial": fit.chi2_initial,
        "log_likelihood": fit.log_likelihood,
        "converged": fit.converged,
        "notes": "; ".join(fit.notes),
    }


def _coefficients(fit: Transients) -> pd.DataFrame:
    terms = ["constant", *(f"{name}(-{lag})" for lag in range(1, fit.var.order + 1) for name in fit.data)]
    table = pd.DataFrame(np.column_stack([fit.var.constant, fit.var.lags]), fit.data.columns, terms)
    return table.stack().rename_axis(["equation", "term"]).reset_index(name="value")


def _third_root_with_one_lag(printed: pd.DataFrame) -> float:
    """Of equations (3) and (4), if each L of (4) is read as printed."""
    var = printed_var(printed[printed["model"] == "ols"])
    lags = var.lags.copy()
    lags[1] = [*(lags[1, :2] + lags[1, 2:]), 0, 0]
    return float(abs(replace(var, lags=lags).roots[2]))
