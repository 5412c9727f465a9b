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
