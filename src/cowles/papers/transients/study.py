"""The experiments of Sims (1996), on each vintage of the data.

`autoregressions` is sections 2 and 3, and `growth` is section 4. The package's docstring names the models. `settings`
is the section `transients` of config.yaml, with the samples of one source.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from cowles.papers.transients import growth_likelihood
from cowles.papers.transients.growth import Parameters, state_space
from cowles.papers.transients.growth_fit import GrowthFit, fit_growth
from cowles.timeseries.least_squares import least_squares
from cowles.timeseries.transients import Transients, analyse_var, long_table, select_series
from cowles.timeseries.var import Var

PAIR = ["C", "GNP"]
NINE = ["GDP", "BFI", "DEFLATOR", "M1", "UNEMPLOYMENT", "DOLLAR", "STOCKS", "TBILL", "COMMODITIES"]
# The series of Figures 3 to 7.
NINE_DRAWN = ["GDP", "COMMODITIES", "DOLLAR", "UNEMPLOYMENT", "TBILL"]
_RATES = ("UNEMPLOYMENT", "TBILL")
# Optima closer than this in log likelihood are the same one, on a flat ridge.
_SAME_OPTIMUM = 0.01
# The conditional likelihood of the growth model takes as given what a VAR(2) by OLS does.
_CONDITIONING_QUARTERS = 2


def large_var(data: pd.DataFrame, columns: Sequence[str], sample: str, weight: float = 0.0) -> Transients:
    """Fit a VAR(5) with all series but the rates in logs: by OLS, or with a dummy observation of this `weight`."""
    logged = [name for name in columns if name not in _RATES]
    return analyse_var(data, columns, 5, log=logged, sample=sample, method="dummy" if weight else "ols", weight=weight)


def resampled_shares(fit: Transients, draws: int, seed: int) -> pd.DataFrame:
    """Bootstrap the shares that the transient explains, as means over the series, with one row a draw.

    Each draw starts from the same initial conditions, adds resampled residuals, and is estimated again by OLS.
    """
    generator, rows = np.random.default_rng(seed), []
    residuals, order = fit.var.residuals(fit.values), fit.var.order
    for _ in range(draws):
        path = fit.var.path(fit.values[:order], len(residuals), shocks=generator.choice(residuals, len(residuals)))
        refitted = replace(
            fit, var=least_squares(path, order), data=pd.DataFrame(path, fit.data.index, fit.data.columns)
        )
        rows.append((refitted.explained(0).mean(), refitted.explained(1).mean(), refitted.var.is_stationary))
    return pd.DataFrame(rows, columns=["explained", "explained_beyond_trend", "stationary"])


def share_error(data: pd.DataFrame, settings: Mapping[str, Any], seed: int) -> float:
    """Return the bootstrap standard error of the nine-variable VAR's share explained beyond trend.

    This is the study's one random figure.
    """
    shares = resampled_shares(large_var(data, NINE, settings["samples"]["nine"]), settings["share_draws"], seed)
    return float(shares["explained_beyond_trend"].std())


def printed_var(coefficients: pd.DataFrame, column: str = "value") -> Var:
    """Build a VAR from one model's rows of data/published/sims_coefficients.csv.

    The column `value` has the misprints repaired, and `printed` does not. The paper gives no Σ, so this has the
    identity.
    """
    table = coefficients.pivot(index="equation", columns="term", values=column).loc[coefficients["equation"].unique()]
    table = table[coefficients["term"].unique()].to_numpy()
    return Var(table[:, 0], np.zeros(len(table)), table[:, 1:], np.eye(len(table)))


def autoregressions(
    vintages: Mapping[str, pd.DataFrame], printed: pd.DataFrame, settings: Mapping[str, Any], seed: int
) -> dict[str, pd.DataFrame]:
    """Fit the paper's autoregressions to each vintage, and return the tables behind Figures 1 to 9.

    The `printed` coefficients are also run on the first vintage's data, and stand in the tables as a vintage called
    `printed`.
    """
    fits = {
        (vintage, model): fit for vintage, data in vintages.items() for model, fit in _fit_all(data, settings).items()
    }
    main_vintage = next(iter(vintages))
    for model, rows in printed.groupby("model", sort=False):
        fits["printed", str(model)] = _on_data_of(fits[main_vintage, str(model)], printed_var(rows))

    def fits_of(*models: str) -> dict[tuple[str, str], Transients]:
        return {(vintage, model): fit for (vintage, model), fit in fits.items() if model in models}

    paths = _stacked({key: fit.paths() for key, fit in fits_of("ar", "ar_trend", "nine").items()})
    histories = {(name, "ols"): fits[name, "ols"].paths()[["period", "variable", "actual"]] for name in vintages}
    quarters = settings["forecast_quarters"]
    return {
        "summary": _stacked({key: pd.DataFrame([_summary(fit)]) for key, fit in fits.items()}),
        "variables": _stacked({key: fit.table() for key, fit in fits.items()}),
        "coefficients": _stacked({key: _coefficients(fit) for key, fit in fits_of("ar", "ols", "ml").items()}),
        "paths": paths[paths["variable"].isin(["GDP", *NINE_DRAWN])],
        "history": _stacked(histories),
        "forecasts": _stacked({key: fit.forecast(quarters) for key, fit in fits_of("ols", "ml", "dummy").items()}),
        "dummy": _by_dummy_weight(vintages, settings, seed),
        "misprints": _misprints(printed),
    }


def _fit_all(data: pd.DataFrame, settings: Mapping[str, Any]) -> dict[str, Transients]:
    """Fit the six autoregressions to one data set, and return them by the name of the model."""
    samples, fits = settings["samples"], {}
    for model, trend in (("ar", False), ("ar_trend", True)):
        fits[model] = analyse_var(data, ["GDP"], 5, log=True, trend=trend, sample=samples["single"])
    for method in ("ols", "ml", "dummy"):
        options: dict[str, Any] = {"sample": samples["pair"], "method": method, "starts": settings["var_starts"]}
        fits[method] = analyse_var(data, PAIR, 2, log=True, **options)
    fits["nine"] = large_var(data, NINE, samples["nine"])
    return fits


def _on_data_of(our_fit: Transients, printed: Var) -> Transients:
    """Put the printed coefficients on the data of our fit, with the Σ of the residuals that they leave there."""
    residuals = printed.residuals(our_fit.values)
    return Transients(replace(printed, sigma=residuals.T @ residuals / len(residuals)), our_fit.data, our_fit.method)


def _stacked(tables: Mapping[tuple[str, str], pd.DataFrame]) -> pd.DataFrame:
    """Stack tables into one, with their keys as the columns `vintage` and `model`."""
    return pd.concat(tables, names=["vintage", "model", None]).reset_index(level=[0, 1])


def _by_dummy_weight(vintages: Mapping[str, pd.DataFrame], settings: Mapping[str, Any], seed: int) -> pd.DataFrame:
    """Measure the nine-variable VAR's transient at each weight of the dummy observation. Weight 0 is OLS."""
    rows = []
    for vintage, data in vintages.items():
        error = share_error(data, settings, seed)
        for weight in sorted({0, *settings["dummy_weights"]}):
            fit = large_var(data, NINE, settings["samples"]["nine"], weight)
            rows.append({"vintage": vintage, "weight": weight, **transient_measures(fit), "ols_share_error": error})
    return pd.DataFrame(rows)


def _misprints(printed: pd.DataFrame) -> pd.DataFrame:
    """Return the root that each of two misprints would give if it were taken as printed, to show that it is one."""
    unrepaired = printed_var(printed[printed["model"] == "ml"], "printed")
    roots = [abs(unrepaired.roots[0]), _third_root_with_one_lag(printed)]
    return pd.DataFrame({"repair": ["sign", "lags"], "root": roots})


def transient_measures(fit: Transients) -> dict[str, float]:
    """Return the figures that sum up a VAR's transient. The shares explained are means over its series."""
    return {
        "top_root": abs(fit.var.roots[0]),
        "chi2_initial": fit.chi2_initial,
        "explained": float(fit.explained(0).mean()),
        "explained_beyond_trend": float(fit.explained(1).mean()),
        "log_likelihood": fit.log_likelihood,
    }


def growth(
    data: pd.DataFrame, printed: Parameters, settings: Mapping[str, Any], nearby_estimates: pd.DataFrame | None = None
) -> dict[str, Any]:
    """Fit the growth model, and return its estimates, its forecasts (Figure 10) and the optima that were found.

    The estimates have a row for the `printed` parameters, for the best fit by the `full` likelihood, for the best such
    fit with no parameter at a bound (`interior`) if there is one, and for the best by the `conditional` likelihood.
    The searches start from the printed point and from a spread of plausible ones. With `nearby_estimates`, which are
    those on nearly the same data, each starts from its own estimate there instead.
    """
    frame, quarters = select_series(data, PAIR, True, settings["samples"]["pair"]), settings["forecast_quarters"]
    values, future = frame.to_numpy(), pd.period_range(frame.index[-1] + 1, periods=quarters)

    def search(conditioning_quarters: int, *fit_names: str) -> list[GrowthFit]:
        if nearby_estimates is None:
            return fit_growth(values, [printed], settings["growth_starts"] - 1, conditioning_quarters)
        starts = nearby_estimates.loc[nearby_estimates["fit"].isin(fit_names), list(Parameters._fields)]
        return fit_growth(
            values, [Parameters(*row) for row in starts.drop_duplicates().to_numpy()], 0, conditioning_quarters
        )

    full = search(0, "full", "interior")
    candidates = {
        "printed": [GrowthFit(printed, 0.0, True, ())],
        "full": full,
        "interior": [fit for fit in full if not fit.at_bounds],
        "conditional": search(_CONDITIONING_QUARTERS, "conditional"),
    }
    estimates, forecasts = [], []
    for name, fits in candidates.items():
        if not fits:
            continue
        best = _first_at_best_optimum(fits)
        model = state_space(best.parameters)
        conditioning_quarters = _CONDITIONING_QUARTERS if name == "conditional" else 0
        estimates.append(
            {
                "fit": name,
                **best.parameters._asdict(),
                "chi2_initial": growth_likelihood.chi2_initial(model, values),
                "log_likelihood": growth_likelihood.log_likelihood(model, values, conditioning_quarters),
                "dense_log_likelihood": growth_likelihood.dense_log_likelihood(model, values, conditioning_quarters),
                "at_bounds": " ".join(best.at_bounds),
                "unconverged": sum(not fit.converged for fit in fits),
            }
        )
        means, errors = growth_likelihood.forecast(model, values, quarters)
        forecasts.append(long_table(future, PAIR, forecast=means, std_error=errors).assign(model=name))
    return {"estimates": pd.DataFrame(estimates), "starts": _distinct_optima(full), "forecasts": pd.concat(forecasts)}


def _first_at_best_optimum(fits: Sequence[GrowthFit]) -> GrowthFit:
    """Return the first fit that reaches the best optimum, so that rounding cannot choose among those that do."""
    highest = max(fit.log_likelihood for fit in fits)
    return next(fit for fit in fits if fit.log_likelihood > highest - _SAME_OPTIMUM)


def _distinct_optima(fits: Sequence[GrowthFit]) -> pd.DataFrame:
    """List each optimum once, from the best down.

    Which start reaches which optimum can turn on rounding, so the optima are listed without their starts.
    """
    optima = pd.DataFrame(
        {"log_likelihood": fit.log_likelihood, "converged": fit.converged, "at_bounds": " ".join(fit.at_bounds)}
        for fit in sorted(fits, key=lambda fit: -fit.log_likelihood)
    )
    repeats_previous = optima["log_likelihood"].diff() > -_SAME_OPTIMUM
    return optima[~repeats_previous]


def _summary(fit: Transients) -> dict[str, Any]:
    """Return a model's four largest roots, with a complex one as its modulus, and the figures of its fit."""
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
    """Return a model's coefficients as a long table, with terms named as in the printed one, such as GNP(-1)."""
    terms = ["constant", *(f"{name}(-{lag})" for lag in range(1, fit.var.order + 1) for name in fit.data)]
    table = pd.DataFrame(np.column_stack([fit.var.constant, fit.var.lags]), fit.data.columns, terms)
    return table.stack().rename_axis(["equation", "term"]).reset_index(name="value")


def _third_root_with_one_lag(printed: pd.DataFrame) -> float:
    """Return the third root of equations (3) and (4), if each L² of (4) is read as the L that was printed."""
    var = printed_var(printed[printed["model"] == "ols"])
    lags = var.lags.copy()
    lags[1] = [*(lags[1, :2] + lags[1, 2:]), 0, 0]
    return float(abs(replace(var, lags=lags).roots[2]))
