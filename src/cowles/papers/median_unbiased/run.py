"""One paper's results, gathered for its tables, figures and claims."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

_NORMAL_95 = 1.645


class Run:
    """`estimates` has a row an equation; `converged` has those that have a bias."""

    def __init__(self, results: Mapping[str, Any], paper: str) -> None:
        own = {name.removeprefix(f"{paper}_"): value for name, value in results.items() if name.startswith(paper)}
        self.paper, self.year, self.own, self.about = paper, paper.removeprefix("fair"), own, own["run"]
        self.printed = own["results"].set_index("figure")["value"]
        self.variants = {name: rows.set_index("equation") for name, rows in own["variants"].groupby("variant")}
        table = own["estimates"].set_index("equation")
        self.estimates = table.assign(
            andrews_bias=self.variants["andrews"]["bias"],
            asymptotic=_NORMAL_95 * table["std_error"],
            below=table["lower"] - table["median"],
            above=table["upper"] - table["median"],
        )
        self.converged = self.estimates.dropna(subset="bias")
        self.rmse = (
            own["rmse"]
            .pivot(index=["variable", "horizon"], columns="estimates", values="rmse")
            .loc[own["rmse"]["variable"].unique()]
        )
        self.observations = own["rmse"].groupby(["variable", "horizon"])["observations"].first()
        self.multipliers = own["multipliers"].pivot(
            index=["variable", "quarter"], columns="estimates", values=["effect", "std_error"]
        )

    @property
    def passes_needed(self) -> int:
        """Until every gap is within our tolerance, counted from the start after the last equation was held."""
        closed = (self._gaps <= self.about["tolerance"]).all(axis=1)
        return int(closed.argmax()) + 1 if closed.any() else len(closed)

    @property
    def unconverged(self) -> pd.Series:
        """By the paper's standard, its tolerance after its number of passes: the gap, or none if held."""
        gaps = self._gaps.iloc[: int(self.printed["passes"])].iloc[-1].reindex(self.estimates.index)
        return gaps[~(gaps <= self.printed["tolerance"])]

    @property
    def _gaps(self) -> pd.DataFrame:
        history = self.own["history"]
        medians = history[history["pass"] >= self.about["last_start"]].pivot(
            index="pass", columns="equation", values="median"
        )
        return (medians - self.estimates["estimate"]).abs().reindex(columns=self.converged.index)

    @property
    def rmse_changes(self) -> pd.Series:
        return (self.rmse["mu"] / self.rmse["base"] - 1).abs()

    @property
    def rmse_errors(self) -> pd.Series:
        """An RMSE's relative standard error if its n errors are independent normals, which understates it."""
        return 1 / np.sqrt(2 * self.observations)

    @property
    def multiplier_changes(self) -> pd.Series:
        """In standard errors, where there is one."""
        errors = self.multipliers["std_error", "base"]
        return ((self.multipliers["effect", "mu"] - self.multipliers["effect", "base"]).abs() / errors)[errors > 1e-9]
