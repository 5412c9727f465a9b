"""The stored results of the study of Sims (1996), arranged for its claims, tables and figures."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd


class Findings:
    """The study's results, indexed by vintage and by the names of models that the package's docstring lists.

    What the printed coefficients imply stands in the tables as if it were a vintage, called `printed`.

    Attributes:
        results: The content of each stored or printed file, by its name.
        main_vintage: The name of the first data set, on which the claims are judged.
        printed: The figures in the paper's text, such as `ar_root`.
        summary: Roots, χ² and log likelihood, by (vintage, model).
        variables: Steady states, distances and shares explained, by (vintage, model, variable).
        dummy: The nine-variable VAR with the dummy observation on the main vintage, by weight.
        growth: The estimates of our version of the growth model on the main vintage, by fit.
        readings: What each reading of the growth model gives at the printed parameters.
    """

    def __init__(self, results: Mapping[str, Any]) -> None:
        self.results = results
        self.main_vintage = results["summary"]["vintage"].iloc[0]
        self.printed = results["sims_figures"].set_index("figure")["value"]
        self.summary = results["summary"].set_index(["vintage", "model"]).sort_index()
        self.variables = results["variables"].set_index(["vintage", "model", "variable"]).sort_index()
        self.dummy = results["dummy"][results["dummy"]["vintage"] == self.main_vintage].set_index("weight")
        self.growth = results[f"growth_{self.main_vintage}_estimates"].set_index("fit")
        self.readings = results[f"growth_{self.main_vintage}_readings"]
        growth_forecasts = results[f"growth_{self.main_vintage}_forecasts"].assign(vintage=self.main_vintage)
        self._tables = {name: results[name] for name in ("paths", "history", "coefficients")} | {
            "forecasts": pd.concat(
                [results["forecasts"], growth_forecasts.replace({"model": {"printed": "growth_printed"}})]
            )
        }
        # The claims select from these tables many times, and pandas compares text slowly.
        self._labels = {
            name: {column: table[column].to_numpy() for column in ("vintage", "model", "variable") if column in table}
            for name, table in self._tables.items()
        }

    @property
    def growth_is_recovered(self) -> bool:
        """Whether a reading gives his figures, and is the model that we fit under other names for its parameters."""
        return bool((self.readings["matches"] & (self.readings["scale"] == "logs")).any())

    def rows(self, table: str, vintage: str, model: str, variable: str | None = None) -> pd.DataFrame:
        """Select one model's rows of `paths`, `history`, `forecasts` or `coefficients`, for one variable or all."""
        labels = self._labels[table]
        is_chosen = (labels["vintage"] == vintage) & (labels["model"] == model)
        if variable is not None:
            is_chosen &= labels["variable"] == variable
        return self._tables[table][is_chosen].reset_index(drop=True)

    def coefficients(self, vintage: str, model: str) -> pd.Series:
        """Return a model's coefficients by (equation, term)."""
        return self.rows("coefficients", vintage, model).set_index(["equation", "term"])["value"]

    def coefficient_gaps(self, model: str) -> pd.Series:
        """Return how far each of a model's lag coefficients is from the printed one."""
        gaps = self.coefficients(self.main_vintage, model) - self.coefficients("printed", model)
        return gaps.drop("constant", level="term").abs()

    def yearly_growth(self, model: str | None, variable: str = "GNP", vintage: str | None = None) -> float:
        """Return a variable's growth in percent a year: over the forecast of `model`, or with None over the sample.

        With the `vintage` "printed", the forecast is that from the printed coefficients.
        """
        history = self.rows("history", self.main_vintage, "ols", variable)["actual"]
        if model is None:
            return float(400 * (history.iloc[-1] - history.iloc[0]) / (len(history) - 1))
        forecast = self.rows("forecasts", vintage or self.main_vintage, model, variable)["forecast"]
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

    def exact_shortfall(self) -> float:
        """Return how far any VAR with the printed χ² of exact ML must lie below the maximum of the log likelihood."""
        ceiling = self.results["exact_evidence"].set_index("candidate").loc["ceiling", "log_likelihood"]
        return float(self.summary.loc[(self.main_vintage, "ml"), "log_likelihood"] - ceiling)

    def growth_advantage(self, fit: str = "full") -> float:
        """Return the growth model's log likelihood less that of the VAR by exact ML."""
        var_log_likelihood = self.summary.loc[(self.main_vintage, "ml"), "log_likelihood"]
        return float(self.growth.loc[fit, "log_likelihood"] - var_log_likelihood)
