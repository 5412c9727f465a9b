"""Our results and the tables of Fair (1973) in one shape, and the measures that apply to both.

A *cell* of Table 3 is one variable at one horizon. An estimator's *score* is its RMSE over a rival's, usually OLS's, as
a geometric mean over cells; below 1 is better than the rival.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from cowles.papers.robust.study import METHODS

# Quarters ahead, and then one dynamic solution over the whole sample.
HORIZONS = ["1", "2", "3", "4", "5", "whole"]


class Comparison:
    """The study's results, each beside the printed table that it answers to.

    Attributes:
        has_labour_split: Whether the data have the paper's two labour forces. If not, the whole one, LF, stands in.
        variables: The six variables of Table 3.
        errors, printed_errors: Table 3, with rows (variable, horizon) and columns (rmse or mae, method).
        coefficients, printed_coefficients: Table 2, with rows (equation, term) and a column a method.
        std_errors: The standard errors of our OLS coefficients.
        printed_outside: Table 4, with a row a variable and columns such as `rmse_ols` and `mae_wls1`.
        samples: Our tables of that shape, by the sample of estimation and the period of solution.
        outside: Those of `samples` that are solved outside the sample. The first answers to Table 4.
        labels: The regressor of each coefficient, by equation and term.
    """

    def __init__(self, results: Mapping[str, Any]) -> None:
        ours = results["errors"].astype({"horizon": str})
        self.has_labour_split = "LF2" in set(ours["variable"])
        self.variables = ["GNP", "PD", "GNPR", "M", "D", "LF2" if self.has_labour_split else "LF"]
        errors = ours.pivot(index=["variable", "horizon"], columns="method", values=["rmse", "mae"])
        self.errors = errors.loc[self.variables]
        # The transcribed table has a column for each measure and horizon, such as rmse_1 and mae_whole.
        printed = pd.wide_to_long(
            results["fair1973_table3"], ["rmse", "mae"], i=["variable", "method"], j="horizon", sep="_", suffix=r"\w+"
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
        self.outside = {(sample, period): table for (sample, period), table in self.samples.items() if sample != period}
        self.labels = results["estimation"].get("labels", {})

    def gaps(self) -> pd.DataFrame:
        """Return each equation's median distance from the printed OLS coefficients.

        The column `relative` is a fraction of the printed value, and `in_errors` is in our standard errors.
        """
        printed = self.printed_coefficients["ols"].reindex(self.coefficients.index)
        gaps = (self.coefficients["ols"] - printed).abs()
        table = pd.DataFrame({"relative": gaps / printed.abs(), "in_errors": gaps / self.std_errors}).dropna()
        return table.groupby("equation", sort=False).median()

    def label(self, equation: str, term: str) -> str:
        """Return a coefficient's equation and regressor as one label, such as "CD: GNP"."""
        return f"{equation}: {self.regressor(equation, term)}"

    def regressor(self, equation: str, term: str) -> str:
        """Return a coefficient's regressor, or the term's own name if these data allow no such equation."""
        return str(self.labels.get(equation, {}).get(term, term))


def decimals(variable: str) -> int:
    """Return the number of decimals with which the paper prints a variable's errors."""
    if variable == "UR":
        return 4
    return 0 if variable in ("M", "D", "E", "LF", "LF1", "LF2") else 2


def scores(errors: pd.DataFrame, variables: Any = slice(None), horizons: Any = slice(None)) -> pd.Series:
    """Return each method's RMSE over OLS's, as a geometric mean over the chosen variables and horizons."""
    rmse = errors["rmse"].loc[(variables, horizons), :]
    return np.exp(np.log(rmse.div(rmse["ols"], axis=0)).mean(skipna=False))


def cautious_score(errors: pd.DataFrame, method: str, rivals: Sequence[str], variables: Any = slice(None)) -> float:
    """Return a method's score against its best rival, without the one cell that favours the method most.

    So no verdict rests on a single cell.
    """
    rmse = errors["rmse"].loc[(variables, slice(None)), :]
    # NumPy sorts a missing value last and carries it into the result, so that it cannot pass for a good score.
    log_ratios = np.sort(np.log(rmse[[method]].to_numpy() / rmse[list(rivals)].to_numpy()), axis=0)
    return float(np.exp(log_ratios[1:].mean(axis=0)).max())


def spread(errors: pd.DataFrame, horizon: str) -> float:
    """Return the fraction by which the worst estimator's RMSE exceeds the best's, as a mean over variables."""
    rmse = errors["rmse"].xs(horizon, level="horizon")[list(METHODS)].to_numpy()
    return float((rmse.max(axis=1) / rmse.min(axis=1)).mean() - 1)


def outside_score(table: pd.DataFrame) -> float:
    """Return WLS-I's RMSE over OLS's, as a geometric mean over the variables of a table like Table 4."""
    return float(np.exp(np.log(table["rmse_wls1"] / table["rmse_ols"]).mean(skipna=False)))
