"""The stored results of the study of Sims (1996), arranged for its claims, tables and figures."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

_VINTAGE_TITLES = {
    "near_original": "Near-original data",
    "vintage_2022": "2022 data",
    "his_vintages": "His vintages",
    "next_vintages": "The next vintages",
}


class Findings:
    """The study's results, indexed by vintage and by the names of models that the package's docstring lists.

    What the printed coefficients imply stands in the tables as if it were a vintage, called `printed`.

    Attributes:
        results: The content of each stored or printed file, by its name.
        vintages: The names of the data sets. Claims are judged on the first, `main_vintage`.
        printed: The figures in the paper's text, such as `ar_root`.
        summary: Roots, χ² and log likelihood, by (vintage, model).
        variables: Steady states, distances and shares explained, by (vintage, model, variable).
        dummy: The nine-variable VAR with the dummy observation, by (vintage, weight).
        growth: The growth model's estimates, by (vintage, fit).
        tables: The long tables from which `rows` selects.
    """

    def __init__(self, results: Mapping[str, Any]) -> None:
        self.results = results
        self.vintages = [name for name in results["summary"]["vintage"].unique() if name != "printed"]
        self.main_vintage = self.vintages[0]
        self.printed = results["sims_figures"].set_index("figure")["value"]
        self.summary = results["summary"].set_index(["vintage", "model"]).sort_index()
        self.variables = results["variables"].set_index(["vintage", "model", "variable"]).sort_index()
        self.dummy = results["dummy"].set_index(["vintage", "weight"]).sort_index()
        self.growth = pd.concat({name: results[f"growth_{name}_estimates"].set_index("fit") for name in self.vintages})
        growth_forecasts = (results[f"growth_{name}_forecasts"].assign(vintage=name) for name in self.vintages)
        forecasts_of_growth_model = pd.concat(growth_forecasts).replace({"model": {"printed": "growth_printed"}})
        self.tables = {
            "paths": results["paths"],
            "history": results["history"],
            "forecasts": pd.concat([results["forecasts"], forecasts_of_growth_model]),
            "coefficients": results["coefficients"],
        }

    def title(self, vintage: str) -> str:
        """Return a vintage's name as the title of a panel."""
        return _VINTAGE_TITLES.get(vintage, vintage.replace("_", " ").capitalize())

    def rows(self, table: str, vintage: str, model: str, variable: str | None = None) -> pd.DataFrame:
        """Select one model's rows of `paths`, `history`, `forecasts` or `coefficients`, for one variable or all."""
        rows = self.tables[table]
        rows = rows[(rows["vintage"] == vintage) & (rows["model"] == model)]
        return (rows if variable is None else rows[rows["variable"] == variable]).reset_index(drop=True)

    def coefficients(self, vintage: str, model: str) -> pd.Series:
        """Return a model's coefficients by (equation, term)."""
        return self.rows("coefficients", vintage, model).set_index(["equation", "term"])["value"]

    def yearly_growth(self, model: str | None, variable: str = "GNP") -> float:
        """Return a variable's growth in percent a year: over the forecast of `model`, or with None over the sample."""
        history = self.rows("history", self.main_vintage, "ols", variable)["actual"]
        if model is None:
            return float(400 * (history.iloc[-1] - history.iloc[0]) / (len(history) - 1))
        forecast = self.rows("forecasts", self.main_vintage, model, variable)["forecast"]
        return float(400 * (forecast.iloc[-1] - history.iloc[-1]) / len(forecast))

    def forecast_gap(self, first: str, second: str) -> float:
        """Return the largest gap between two models' forecasts of C or GNP.

        The unit is the first model's standard error one quarter ahead.
        """
        gaps = []
        for variable in ("C", "GNP"):
            base, other = (self.rows("forecasts", self.main_vintage, model, variable) for model in (first, second))
            gaps.append((base["forecast"] - other["forecast"]).abs() / base["std_error"][0])
        return float(np.max(gaps))

    def growth_advantage(self, fit: str = "full") -> float:
        """Return the growth model's log likelihood less that of the VAR by exact ML."""
        var_log_likelihood = self.summary.loc[(self.main_vintage, "ml"), "log_likelihood"]
        return float(self.growth.loc[(self.main_vintage, fit), "log_likelihood"] - var_log_likelihood)
