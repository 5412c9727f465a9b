"""Our results and the printed tables in one shape, so that every measure applies to both."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from cowles.papers.robust.study import METHODS

HORIZONS = ["1", "2", "3", "4", "5", "whole"]


class Comparison:
    """`errors` have rows (variable, horizon) and columns (measure, method). `coefficients` have a column a method."""

    def __init__(self, results: Mapping[str, Any]) -> None:
        ours = results["errors"].astype({"horizon": str})
        self.has_labour_split = "LF2" in set(ours["variable"])
        self.variables = ["GNP", "PD", "GNPR", "M", "D", "LF2" if self.has_labour_split else "LF"]
        self.errors = ours.pivot(index=["variable", "horizon"], columns="method", values=["rmse", "mae"]).loc[
            self.variables
        ]
        printed = pd.wide_to_long(
            results["fair1973_table3"], ["rmse", "mae"], ["variable", "method"], "horizon", "_", r"\w+"
        )
        self.printed_errors = printed[["rmse", "mae"]].unstack("method").sort_index()

        estimates = results["coefficients"].set_index(["equation", "term"])
        ols = estimates[estimates["method"] == "ols"]
        self.coefficients = estimates.pivot(columns="method", values="coefficient").loc[ols.index, list(METHODS)]
        self.std_errors = ols["std_error"]
        self.printed_coefficients = results["fair1973_table2"].set_index(["equation", "term"])[list(METHODS)]

        self.printed_outside = results["fair1973_table4"].set_index("variable").drop(columns="note")
        names = [name if self.has_labour_split else name.replace("LF1", "LF") for name in self.printed_outside.index]
        self.samples = {}
        for key, rows in results["other_samples"].groupby(["sample", "period"], sort=False):
            table = rows.pivot(index="variable", columns="method", values=["rmse", "mae"])
            table.columns = ["_".join(column) for column in table.columns]
            self.samples[key] = table.loc[[name for name in names if name in table.index]]
        self.outside = {key: table for key, table in self.samples.items() if key[0] != key[1]}
        self.labels = results["estimation"]["labels"]

    def gaps(self) -> pd.DataFrame:
        """Each equation's median distance from the printed OLS coefficients: relative, and in our standard errors."""
        printed = self.printed_coefficients["ols"].reindex(self.coefficients.index)
        gaps = (self.coefficients["ols"] - printed).abs()
        table = pd.DataFrame({"relative": gaps / printed.abs(), "in_errors": gaps / self.std_errors}).dropna()
        return table.groupby("equation", sort=False).median()

    def label(self, equation: str, term: str) -> str:
        return f"{equation}: {self.regressor(equation, term)}"

    def regressor(self, equation: str, term: str) -> str:
        """The paper's own name for a coefficient stands where these data allow no such equation."""
        return str(self.labels.get(equation, {}).get(term, term))


def decimals(variable: str) -> int:
    """As the paper prints its errors."""
    return 4 if variable == "UR" else 0 if variable in ("M", "D", "E", "LF", "LF1", "LF2") else 2


def scores(errors: pd.DataFrame, variables: Any = slice(None), horizons: Any = slice(None)) -> pd.Series:
    """Each method's RMSE over OLS's, as a geometric mean over variables and horizons."""
    rmse = errors["rmse"].loc[(variables, horizons), :]
    return np.exp(np.log(rmse.div(rmse["ols"], axis=0)).mean())


def cautious_score(errors: pd.DataFrame, method: str, rivals: Sequence[str], variables: Any = slice(None)) -> float:
    """A method's score against its best rival, without the one cell that favours it most."""
    rmse = errors["rmse"].loc[(variables, slice(None)), :]
    return max(float(np.exp(np.sort(np.log(rmse[method] / rmse[rival]))[1:].mean())) for rival in rivals)


def spread(errors: pd.DataFrame, horizon: str) -> float:
    """How far the worst of the six estimators is above the best, as a mean over variables."""
    rmse = errors["rmse"].xs(horizon, level="horizon")[list(METHODS)]
    return float((rmse.max(axis=1) / rmse.min(axis=1)).mean() - 1)


def outside_score(table: pd.DataFrame) -> float:
    return float(np.exp(np.log(table["rmse_wls1"] / table["rmse_ols"]).mean()))
