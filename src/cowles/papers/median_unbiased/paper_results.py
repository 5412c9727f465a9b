"""The results for one of the two papers, gathered for its tables, figures and claims."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

# The 95% point of the standard normal distribution.
_NORMAL_95 = 1.645


class PaperResults:
    """Our results and the printed figures for `paper`, which is "fair1992" or "fair1996".

    In the tables, `base` marks the 2SLS estimates and `mu` the median-unbiased ones.

    Attributes:
        files: The content of each stored or printed file, by its name without the paper's, such as `history` or
            `table1`. Only the 1992 paper printed tables.
        about: The sample, settings and notes of the procedure.
        printed: The figures in the paper's text, such as `mean_bias` and `passes`.
        variants: A table by equation for each other way to measure the bias, such as `andrews` and `separately`.
        estimates: A row an equation. `below` and `above` are the 5% and 95% points of the simulated estimates, less
            their median, and `asymptotic` is the same distance by the normal approximation.
        converged: The rows of `estimates` that have a bias, that is, of the equations that were not held.
        rmse: Rows (variable, horizon), and the columns `base` and `mu`.
        observations: The number of errors behind each row of `rmse`.
        multipliers: Rows (variable, quarter), and columns (`effect` or `std_error`, `base` or `mu`).
    """

    def __init__(self, results: Mapping[str, Any], paper: str) -> None:
        files = {name.removeprefix(f"{paper}_"): value for name, value in results.items() if name.startswith(paper)}
        self.paper, self.year = paper, paper.removeprefix("fair")
        self.files, self.about = files, files["run"]
        self.printed = files["results"].set_index("figure")["value"]
        self.variants = {name: rows.set_index("equation") for name, rows in files["variants"].groupby("variant")}
        estimates = files["estimates"].set_index("equation")
        self.estimates = estimates.assign(
            andrews_bias=self.variants["andrews"]["bias"],
            asymptotic=_NORMAL_95 * estimates["std_error"],
            below=estimates["lower"] - estimates["median"],
            above=estimates["upper"] - estimates["median"],
        )
        self.converged = self.estimates.dropna(subset="bias")
        rmse = files["rmse"].pivot(index=["variable", "horizon"], columns="estimates", values="rmse")
        self.rmse = rmse.loc[files["rmse"]["variable"].unique()]
        self.observations = files["rmse"].groupby(["variable", "horizon"])["observations"].first()
        self.multipliers = files["multipliers"].pivot(
            index=["variable", "quarter"], columns="estimates", values=["effect", "std_error"]
        )

    @property
    def passes_needed(self) -> int:
        """The number of passes until every gap is within our tolerance, counted after the last equation was held."""
        all_closed = (self._gaps <= self.about["tolerance"]).all(axis=1)
        return int(all_closed.argmax()) + 1 if all_closed.any() else len(all_closed)

    @property
    def unconverged(self) -> pd.Series:
        """The gap of each equation that misses the paper's tolerance after its number of passes, or NaN if held."""
        gaps = self._gaps.iloc[: int(self.printed["passes"])].iloc[-1].reindex(self.estimates.index)
        return gaps[~(gaps <= self.printed["tolerance"])]

    @property
    def _gaps(self) -> pd.DataFrame:
        """The size of each converging equation's gap, with a row for each pass since the last equation was held."""
        history = self.files["history"]
        last_attempt = history[history["pass"] >= self.about["last_start"]]
        medians = last_attempt.pivot(index="pass", columns="equation", values="median")
        return (medians - self.estimates["estimate"]).abs().reindex(columns=self.converged.index)

    @property
    def rmse_changes(self) -> pd.Series:
        """The fraction by which the correction changes each RMSE, without its sign."""
        return (self.rmse["mu"] / self.rmse["base"] - 1).abs()

    @property
    def rmse_errors(self) -> pd.Series:
        """Each RMSE's relative standard error if its n errors are independent normals, which understates it."""
        return 1 / np.sqrt(2 * self.observations)

    @property
    def multiplier_changes(self) -> pd.Series:
        """How far the correction moves each multiplier, in standard errors, for those that have one."""
        errors = self.multipliers["std_error", "base"]
        changes = (self.multipliers["effect", "mu"] - self.multipliers["effect", "base"]).abs()
        return (changes / errors)[errors > 1e-9]
