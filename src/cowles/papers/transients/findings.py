"""The study's results, indexed by vintage and model."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

TITLES = {
    "near_original": "Near-original data",
    "vintage_2022": "2022 data",
    "his_vintages": "His vintages",
    "next_vintages": "The next vintages",
}


class Findings:
    """Claims are judged on `main`, the first data set."""

    def __init__(self, results: Mapping[str, Any]) -> None:
        self.results = results
        self.vintages = [name for name in results["summary"]["vintage"].unique() if name != "printed"]
        self.main = self.vintages[0]
        self.printed = results["sims_figures"].set_index("figure")["value"]
        self.summary = results["summary"].set_index(["vintage", "model"]).sort_index()
        self.variables = results["variables"].set_index(["vintage", "model", "variable"]).sort_index()
        self.dummy = results["dummy"].set_index(["vintage", "weight"]).sort_index()
        self.growth = pd.concat({name: results[f"growth_{name}_estimates"].set_index("fit") for name in self.vintages})
        growth_forecasts = (results[f"growth_{name}_forecasts"].assign(vintage=name) for name in self.vintages)
        own = pd.concat(growth_forecasts).replace({"model": {"printed": "growth_printed"}})
        self.tables = {
            "paths": results["paths"],
            "history": results["history"],
            "forecasts": pd.concat([results["forecasts"], own]),
            "coefficients": results["coefficients"],
        }

    def title(self, vintage: str) -> str:
        return TITLES.get(vintage, vintage.replace("_", " ").capitalize())

    def rows(self, table: str, vintage: str, model: str, variable: str | None = None) -> pd.DataFrame:
        rows = self.tables[table]
        rows = rows[(rows["vintage"] == vintage) & (rows["model"] == model)]
        return (rows if variable is None else rows[rows["variable"] == variable]).reset_index(drop=True)

    def coefficients(self, vintage: str, model: str) -> pd.Series:
        return self.rows("coefficients", vintage, model).set_index(["equation", "term"])["value"]

    def yearly_growth(self, model: str | None, variable: str = "GNP") -> float:
        """In percent: over the forecast of a model, or over the sample."""
        history = self.rows("history", self.main, "ols", variable)["actual"]
        if model is None:
            return float(400 * (history.iloc[-1] - history.iloc[0]) / (len(history) - 1))
        forecast = self.rows("forecasts", self.main, model, variable)["forecast"]
        return float(400 * (forecast.iloc[-1] - history.iloc[-1]) / len(forecast))

    def forecast_gap(self, first: str, second: str) -> float:
        """The largest gap between two forecasts of either series, in the first's standard errors a quarter ahead."""
        pairs = [[self.rows("forecasts", self.main, model, name) for model in (first, second)] for name in ("C", "GNP")]
        return float(
            np.max([(one["forecast"] - other["forecast"]).abs() / one["std_error"][0] for one, other in pairs])
        )

    def growth_advantage(self, fit: str = "full") -> float:
        var = self.summary.loc[(self.main, "ml"), "log_likelihood"]
        return float(self.growth.loc[(self.main, fit), "log_likelihood"] - var)
