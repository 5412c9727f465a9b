"""Our results and the printed tables in one shape, so that every measure applies to both."""

from collections.abc import Mapping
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


def scores(errors: pd.DataFrame, variables: Any = slice(None), horizons: Any = slice(None)) -> pd.Series:
    """Each method's RMSE over OLS's, as a geometric mean over variables and horizons."""
    rmse = errors["rmse"].loc[(variables, horizons), :]
    return np.exp(np.log(rmse.div(rmse["ols"], axis=0)).mean())


def spread(errors: pd.DataFrame, horizon: str) -> float:
    """How far the worst of the six estimators is above the best, as a mean over variables."""
    rmse = errors["rmse"].xs(horizon, level="horizon")[list(METHODS)]
    return float((rmse.max(axis=1) / rmse.min(axis=1)).mean() - 1)


def outside_score(table: pd.DataFrame) -> float:
    return float(np.exp(np.log(table["rmse_wls1"] / table["rmse_ols"]).mean()))
