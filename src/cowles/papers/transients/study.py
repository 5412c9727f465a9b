"""The experiments of Sims (1996), on each vintage of the data."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from cowles.papers.transients import growth_likelihood as filtered
from cowles.papers.transients.growth import Parameters, state_space
from cowles.papers.transients.growth_fit import GrowthFit, fit_growth
from cowles.timeseries.conditional import least_squares
from cowles.timeseries.transients import Transients, analyse_var, long_table, select_series
from cowles.timeseries.var import Var

PAIR = ["C", "GNP"]
NINE = ["GDP", "BFI", "DEFLATOR", "M1", "UNEMPLOYMENT", "DOLLAR", "STOCKS", "TBILL", "COMMODITIES"]
NINE_DRAWN = ["GDP", "COMMODITIES", "DOLLAR", "UNEMPLOYMENT", "TBILL"]
_RATES = ("UNEMPLOYMENT", "TBILL")
# Optima closer than this in log likelihood are the same one, on a flat ridge.
_SAME_OPTIMUM = 0.01


def large_var(data: pd.DataFrame, columns: Sequence[str], sample: str, weight: float = 0.0) -> Transients:
    logged = [name for name in columns if name not in _RATES]
    return analyse_var(data, columns, 5, log=logged, sample=sample, method="dummy" if weight else "ols", weight=weight)


def resampled_shares(fit: Transients, draws: int, seed: int) -> pd.DataFrame:
    """Of OLS estimates on paths that start from the same initial conditions, with resampled residuals."""
    generator, rows = np.random.default_rng(seed), []
    residuals, order = fit.var.residuals(fit.values), fit.var.order
    for _ in range(draws):
        path = fit.var.path(fit.values[:order], len(residuals), shocks=generator.choice(residuals, len(residuals)))
        again = replace(fit, var=least_squares(path, order), data=pd.DataFrame(path, fit.data.index, fit.data.columns))
        rows.append((again.explained(0).mean(), again.explained(1).mean(), again.var.is_stationary))
    return pd.DataFrame(rows, columns=["explained", "explained_beyond_trend", "stationary"])


def share_error(data: pd.DataFrame, settings: Mapping[str, Any], seed: int) -> float:
    """Of the nine-variable VAR's share explained beyond trend: the study's one random figure."""
    shares = resampled_shares(large_var(data, NINE, settings["samples"]["nine"]), settings["share_draws"], seed)
    return float(shares["explained_beyond_trend"].std())


def printed_var(coefficients: pd.DataFrame, column: str = "value") -> Var:
    """From one model's rows of the printed coefficients. The paper gives no sigma, so this has the identity."""
    table = coefficients.pivot(index="equation", columns="term", values=column).loc[coefficients["equation"].unique()]
    table = table[coefficients["term"].unique()].to_numpy()
    return Var(table[:, 0], np.zeros(len(table)), table[:, 1:], np.eye(len(table)))


def autoregressions(
    vintages: Mapping[str, pd.DataFrame], printed: pd.DataFrame, settings: Mapping[str, Any], seed: int
) -> dict[str, pd.DataFrame]:
    """The printed coefficients are run on the first data set, as the vintage `printed`."""
    samples, starts, quarters = settings["samples"], settings["var_starts"], settings["forecast_quarters"]
    fits: dict[tuple[str, str], Transients] = {}
    for vintage, data in vintages.items():
        for name, trend in (("ar", False), ("ar_trend", True)):
            fits[vintage, name] = analyse_var(data, ["GDP"], 5, log=True, trend=trend, sample=samples["single"])
        for method in ("ols", "ml", "dummy"):
            options: dict[str, Any] = {"sample": samples["pair"], "method": method, "starts": starts}
            fits[vintage, method] = analyse_var(data, PAIR, 2, log=True, **options)
        fits[vintage, "nine"] = large_var(data, NINE, samples["nine"])
    for name, rows in printed.groupby("model", sort=False):
        own, var = fits[next(iter(vintages)), str(name)], printed_var(rows)
        residuals = var.residuals(own.values)
        fits["printed", str(name)] = Transients(
            replace(var, sigma=residuals.T @ residuals / len(residuals)), own.data, own.method
        )

    def stacked(tables: Mapping[tuple[str, str], pd.DataFrame]) -> pd.DataFrame:
        return pd.concat(tables, names=["vintage", "model", None]).reset_index(level=[0, 1])

    paths = stacked({key: fit.paths() for key, fit in fits.items() if key[1] in ("ar", "ar_trend", "nine")})
    weighted = {
        (vintage, weight): large_var(data, NINE, samples["nine"], weight)
        for vintage, data in vintages.items()
        for weight in sorted({0, *settings["dummy_weights"]})
    }
    errors = {vintage: share_error(data, settings, seed) for vintage, data in vintages.items()}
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
            {"vintage": key[0], "weight": key[1], **transient_measures(fit), "ols_share_error": errors[key[0]]}
            for key, fit in weighted.items()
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


def growth(
    data: pd.DataFrame, printed: Parameters, settings: Mapping[str, Any], known: pd.DataFrame | None = None
) -> dict[str, Any]:
    """The best fit by each likelihood, and the best full one with no parameter at a bound.

    With `known`, the estimates on nearly the same data, each search starts from its own estimate there.
    """
    frame, quarters = select_series(data, PAIR, True, settings["samples"]["pair"]), settings["forecast_quarters"]
    values, future = frame.to_numpy(), pd.period_range(frame.index[-1] + 1, periods=quarters)

    def searches(given: int, *names: str) -> list[GrowthFit]:
        if known is None:
            return fit_growth(values, [printed], settings["growth_starts"] - 1, given)
        starts = known.loc[known["fit"].isin(names), list(Parameters._fields)].drop_duplicates()
        return fit_growth(values, [Parameters(*row) for row in starts.to_numpy()], 0, given)

    full, conditional = searches(0, "full", "interior"), searches(2, "conditional")
    groups = {"full": full, "interior": [fit for fit in full if not fit.at_bounds], "conditional": conditional}
    estimates, forecasts = [], []
    for name, fits in ({"printed": [GrowthFit(printed, 0.0, True, ())]} | groups).items():
        if not fits:
            continue
        top = max(fit.log_likelihood for fit in fits)
        best = next(fit for fit in fits if fit.log_likelihood > top - _SAME_OPTIMUM)
        model, given = state_space(best.parameters), 2 * (name == "conditional")
        estimates.append(
            {
                "fit": name,
                **best.parameters._asdict(),
                "chi2_initial": filtered.chi2_initial(model, values),
                "log_likelihood": filtered.log_likelihood(model, values, given),
                "dense_log_likelihood": filtered.dense_log_likelihood(model, values, given),
                "at_bounds": " ".join(best.at_bounds),
                "unconverged": sum(not fit.converged for fit in fits),
            }
        )
        means, errors = filtered.forecast(model, values, quarters)
        forecasts.append(long_table(future, PAIR, forecast=means, std_error=errors).assign(model=name))
    # Which start reaches which optimum can turn on rounding, so the optima are listed without their starts.
    optima = pd.DataFrame(
        {"log_likelihood": fit.log_likelihood, "converged": fit.converged, "at_bounds": " ".join(fit.at_bounds)}
        for fit in sorted(full, key=lambda fit: -fit.log_likelihood)
    )
    distinct = optima[~(optima["log_likelihood"].diff() > -_SAME_OPTIMUM)]
    return {"estimates": pd.DataFrame(estimates), "starts": distinct, "forecasts": pd.concat(forecasts)}


def _summary(fit: Transients) -> dict[str, Any]:
    roots = fit.var.roots[:4]
    signed = np.where(roots.imag == 0, roots.real, np.abs(roots))
    return {
        **{f"root_{rank}": root for rank, root in enumerate(signed, 1)},
        "chi2_initial": fit.chi2_initial,
        "error_sd": np.sqrt(fit.var.sigma[0, 0]),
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
