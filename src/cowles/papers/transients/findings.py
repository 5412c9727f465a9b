"""The study's results, indexed by vintage and model."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

VINTAGES = {"near_original": "Near-original data", "vintage_2022": "2022 data"}


class Findings:
    def __init__(self, results: Mapping[str, Any]) -> None:
        self.results = results
        self.printed = results["sims_figures"].set_index("figure")["value"]
        self.summary = results["summary"].set_index(["vintage", "model"]).sort_index()
        self.variables = results["variables"].set_index(["vintage", "model", "variable"]).sort_index()
        self.dummy = results["dummy"].set_index(["vintage", "weight"]).sort_index()
        self.growth = pd.concat(
            {vintage: results[f"growth_{vintage}_estimates"].set_index("fit") for vintage in VINTAGES}
        )
        growth_forecasts = (results[f"growth_{vintage}_forecasts"].assign(vintage=vintage) for vintage in VINTAGES)
        own = pd.concat(growth_forecasts).replace({"model": {"printed": "growth_printed"}})
        self.tables = {
            "paths": results["paths"],
            "history": results["history"],
            "forecasts": pd.concat([results["forecasts"], own]),
        }

    def rows(self, table: str, vintage: str, model: str, variable: str) -> pd.DataFrame:
        rows = self.tables[table]
        return rows[
            (rows["vintage"] == vintage) & (rows["model"] == model) & (rows["variable"] == variable)
        ].reset_index()

    def yearly_growth(self, vintage: str, model: str | None) -> float:
        """Of GNP, in percent: over the forecast of a model, or over the sample."""
        history = self.rows("history", vintage, "ols", "GNP")["actual"]
        if model is None:
            return float(400 * (history.iloc[-1] - history.iloc[0]) / (len(history) - 1))
        forecast = self.rows("forecasts", vintage, model, "GNP")["forecast"]
        return float(400 * (forecast.iloc[-1] - history.iloc[-1]) / len(forecast))

    def forecast_gap(self, vintage: str, first: str, second: str) -> float:
        """The largest gap between two forecasts of GNP, in the first's standard errors."""
        one, other = (self.rows("forecasts", vintage, model, "GNP") for model in (first, second))
        return float(((one["forecast"] - other["forecast"]) / one["std_error"]).abs().max())

    def growth_advantage(self, vintage: str) -> float:
        return float(
            self.growth.loc[(vintage, "full"), "log_likelihood"] - self.summary.loc[(vintage, "ml"), "log_likelihood"]
        )
