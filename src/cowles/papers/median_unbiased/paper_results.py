"""The results for one of the two papers, gathered for its tables, figures and claims."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from cowles.experiments.median_unbiased.passes import CONVERGED
from cowles.papers.median_unbiased.consequences import COMPARED_HORIZONS, SIGNIFICANCE, multiplier_moves
from cowles.papers.median_unbiased.meanings import MEANINGS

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
        held: The other rows of `estimates`.
        rmse: Rows (variable, horizon), and the columns `base` and `mu`.
        accuracy: Rows (variable, horizon) at the compared horizons, with the `change` of the RMSE and its test.
        multipliers: Rows (variable, quarter), and columns (`effect` or `std_error`, `base` or `mu`).
    """

    def __init__(self, results: Mapping[str, Any], paper: str) -> None:
        files = {name.removeprefix(f"{paper}_"): value for name, value in results.items() if name.startswith(paper)}
        self.paper, self.year = paper, paper.removeprefix("fair")
        self.files, self.about = files, files["run"]
        self._is_bundled = results.get("source") == "bundled"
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
        self.held = self.estimates.drop(self.converged.index)
        rmse = files["rmse"].pivot(index=["variable", "horizon"], columns="estimates", values="rmse")
        self.rmse = rmse.loc[files["rmse"]["variable"].unique()]
        self.accuracy = files["accuracy_tests"].set_index(["variable", "horizon"])
        self.multipliers = files["multipliers"].pivot(
            index=["variable", "quarter"], columns="estimates", values=["effect", "std_error"]
        )

    def meaning(self, name: str) -> str:
        """Return a variable in words, or its name if it has none. The bundled model has a stand-in for RM."""
        return "the Baa bond rate" if name == "RM" and self._is_bundled else MEANINGS.get(name, name)

    @property
    def gaps(self) -> pd.DataFrame:
        """The size of each converging equation's gap, with a row for each pass since the last fresh start.

        The rows include the passes that were added to reach the paper's tolerance. A capped equation has no gap.
        """
        history = pd.concat(table for table in (self.files["history"], self.files["further_passes"]) if len(table))
        last_attempt = history[history["pass"] >= self.about["last_start"]]
        medians = last_attempt.pivot(index="pass", columns="equation", values="median")
        names = self.estimates.index[self.estimates["status"] == CONVERGED]
        return (medians - self.estimates["estimate"]).abs().reindex(columns=names)

    @property
    def passes_needed(self) -> tuple[int, bool]:
        """The passes, from the very first, until the gaps are as small as the paper's, and whether they ever were.

        As many gaps may stay outside the paper's tolerance as did there. If that was not reached, the number is one
        more than the passes run, and so a lower bound.
        """
        open_counts = (~(self.gaps <= self.printed["tolerance"])).sum(axis=1)
        is_close = open_counts <= self.printed["equations"] - self.printed["converged"]
        return (int(is_close.idxmax()), True) if is_close.any() else (int(is_close.index[-1]) + 1, False)

    @property
    def open_gaps(self) -> pd.Series:
        """The gaps outside the paper's tolerance, after its number of passes from the last fresh start."""
        gaps = self.gaps.iloc[: int(self.printed["passes"])].iloc[-1]
        return gaps[~(gaps <= self.printed["tolerance"])]

    @property
    def rmse_changes(self) -> pd.Series:
        """The fraction by which the correction changes each compared RMSE, without its sign."""
        return self.accuracy["change"].abs()

    @property
    def significant(self) -> pd.DataFrame:
        """The rows of `accuracy` whose change is significant, after allowing for the number of tests."""
        return self.accuracy[~(self.accuracy["adjusted_p"] >= SIGNIFICANCE)]

    @property
    def multiplier_moves(self) -> pd.Series:
        """How far the correction moves each compared multiplier, in standard errors."""
        return multiplier_moves(self.files["multipliers"])

    @property
    def printed_rmse_changes(self) -> pd.Series:
        """The signed fractional changes in the legible cells of Table 3, by variable and horizon. Only 1992 has it."""
        table = self.files["table3"].set_index("variable")
        changes = {ahead: table[f"mu_{ahead}"] / table[f"base_{ahead}"] - 1 for ahead in COMPARED_HORIZONS}
        return pd.concat(changes, names=["horizon"]).swaplevel().dropna()

    @property
    def printed_multiplier_moves(self) -> pd.Series:
        """The moves in Table 4, in its standard errors. Only 1992 has it."""
        table = self.files["table4"].set_index(["variable", "quarter"])
        return ((table["mu"] - table["base"]).abs() / table["std_error"]).dropna()
