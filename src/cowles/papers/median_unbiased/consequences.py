"""What correcting the biases does to a model's errors and multipliers (Fair, 1992, section IV, Tables 3 and 4).

In the tables, `base` marks the 2SLS estimates and `mu` the median-unbiased ones.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, cast

import numpy as np
import pandas as pd

from cowles.errors import NumericalError
from cowles.estimation.results import Fit
from cowles.experiments.forecast.coefficient_draws import coefficient_draws
from cowles.experiments.forecast.equal_accuracy import equal_accuracy
from cowles.experiments.scenarios.multipliers import MultiplierExperiment
from cowles.model.expressions import Variable
from cowles.papers.median_unbiased.study import ACCURACY_VARIABLES, IN_UNITS, in_paper_units, unemployment_points
from cowles.simulation.solver import Solver

MULTIPLIER_VARIABLES = ("GDPR", "PF", "UR")
# The claims of both papers are judged where the 1992 Tables 3 and 4 have figures.
COMPARED_HORIZONS = (1, 4, 8)
COMPARED_QUARTERS = "quarter == 1 or quarter % 4 == 0"
SIGNIFICANCE = 0.05


def holm(p_values: np.ndarray) -> np.ndarray:
    """Adjust p-values for their number, as in Holm (1979), whose rule is valid however the tests are correlated."""
    order = np.argsort(p_values)
    adjusted = np.empty(len(order))
    adjusted[order] = np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1))
    return np.minimum(adjusted, 1.0)


def multiplier_moves(multipliers: pd.DataFrame) -> pd.Series:
    """Return how far the correction moves each compared multiplier, in the standard errors of the base estimates.

    `multipliers` is the table that `Consequences.of` returns. An effect that is zero by construction is left out.
    """
    base, corrected = (
        multipliers.query(f"({COMPARED_QUARTERS}) and estimates == '{label}'").set_index(["variable", "quarter"])
        for label in ("base", "mu")
    )
    moves = (corrected["effect"] - base["effect"]).abs() / base["std_error"]
    return moves[~(base["std_error"] < 1e-9)]


class Consequences:
    """The errors and multipliers of one model, under its base estimates and under corrected ones.

    Setting up takes much of the time, so one instance serves many corrected fits. `paper_settings` has the `shock` and
    the `shock_period` of the multipliers, and `horizon` is the most quarters ahead that errors are measured.
    """

    def __init__(self, base: Fit, paper_settings: Mapping[str, Any], horizon: int) -> None:
        self.base, self.paper_settings, self.horizon = base, paper_settings, horizon
        self.variables = [name for name in ACCURACY_VARIABLES if name in base.model.endogenous]
        self._solver = Solver(base.model, list(map(Variable, self.variables)))
        self.base_errors = self.errors(base)
        self._experiment = MultiplierExperiment(
            base, paper_settings["shock_period"], paper_settings["shock"], MULTIPLIER_VARIABLES
        )
        periods = self._experiment.span.index
        self._multiplier_rows = pd.DataFrame(
            [(period, name, quarter) for quarter, period in enumerate(periods, 1) for name in MULTIPLIER_VARIABLES],
            columns=["period", "variable", "quarter"],
        )

    def errors(self, fit: Fit) -> dict[tuple[str, int], np.ndarray]:
        """Return the errors of predictions from each quarter of the sample, by variable and quarters ahead.

        They are in the units of Table 3: percent, except for the variables of `IN_UNITS`.
        """
        model = self.base.model
        rows = model.span.rows(model.series.index)
        # The shape is (starting quarters, variables, steps ahead).
        predicted = self._solver.solve(self._solver.stack_coefficients(fit.coefficients), rows, self.horizon, rows.stop)
        errors = {}
        for column, name in enumerate(self.variables):
            actual = model.require(Variable(name), rows)
            points = unemployment_points(fit) if name == "UR" else 1
            scale = np.full(len(rows), points) if name in IN_UNITS else 100 / actual
            for step in range(self.horizon):
                errors[name, step + 1] = (predicted[: len(rows) - step, column, step] - actual[step:]) * scale[step:]
        return errors

    def of(
        self, corrected: Fit, draws: int, seed: int, threads: int, with_corrected_spread: bool = True
    ) -> dict[str, Any]:
        """Return the RMSEs and multipliers under both the base and the `corrected` estimates, and the paired tests.

        A multiplier's standard error is its spread over `draws` draws of the coefficients. Without
        `with_corrected_spread` it is only found for the base estimates, as in the paper.
        """
        multipliers, notes = [], []
        for label, fit in {"base": self.base, "mu": corrected}.items():
            table = self._effects(fit, label, threads).assign(std_error=np.nan)
            if label == "base" or with_corrected_spread:
                table["std_error"], draw_notes = self._spread(fit, draws, seed, threads)
                notes += [f"multipliers under the {label} estimates: {note}" for note in draw_notes]
            multipliers.append(table)
        corrected_errors = self.errors(corrected)
        rmse_rows = [
            (name, horizon, len(errors), _root_mean_square(errors), label)
            for label, by_cell in {"base": self.base_errors, "mu": corrected_errors}.items()
            for (name, horizon), errors in by_cell.items()
        ]
        settings = self.paper_settings
        about = {"shock": settings["shock"], "period": settings["shock_period"], "draws": draws, "notes": notes}
        return {
            "rmse": pd.DataFrame(rmse_rows, columns=["variable", "horizon", "observations", "rmse", "estimates"]),
            "accuracy_tests": self._accuracy_tests(corrected_errors),
            "multipliers": pd.concat(multipliers),
            "experiment": about,
        }

    def by_equation(
        self, corrected: Fit, names: Sequence[str], multipliers: pd.DataFrame, threads: int
    ) -> pd.DataFrame:
        """Measure the changes with each of the equations `names` corrected `alone`, and with `all others` corrected.

        `multipliers` is the table from `of`, for its base effects and standard errors. The result has the median and
        the largest change of an RMSE, the number of significant ones, and the largest move of a multiplier.
        """
        base_multipliers, rows = multipliers[multipliers["estimates"] == "base"], []
        for name in names:
            for label, rest, source in (("alone", self.base, corrected), ("all others", corrected, self.base)):
                equations = {**rest.equations, name: source.equations[name]}
                fit = replace(self.base, equations=equations, joint_covariance=None)
                tests = self._accuracy_tests(self.errors(fit))
                sizes, significant = tests["change"].abs(), (tests["adjusted_p"] < SIGNIFICANCE).sum()
                moves = multiplier_moves(pd.concat([base_multipliers, self._effects(fit, "mu", threads)]))
                rows.append((name, label, sizes.median(), sizes.max(), significant, moves.max()))
        columns = ["equation", "corrected", "median_change", "largest_change", "significant", "multiplier_move"]
        return pd.DataFrame(rows, columns=columns)

    def _accuracy_tests(self, corrected_errors: Mapping[tuple[str, int], np.ndarray]) -> pd.DataFrame:
        """Return the fractional `change` of each compared RMSE, with a paired test of equal mean squared errors."""
        rows = []
        for (name, horizon), base in self.base_errors.items():
            if horizon in COMPARED_HORIZONS:
                corrected = corrected_errors[name, horizon]
                change = _root_mean_square(corrected) / _root_mean_square(base) - 1
                rows.append((name, horizon, change, *equal_accuracy(corrected**2 - base**2, horizon)))
        tests = pd.DataFrame(rows, columns=["variable", "horizon", "change", "t", "p"])
        return tests.assign(adjusted_p=holm(tests["p"].to_numpy()))

    def _effects(self, fit: Fit, label: str, threads: int) -> pd.DataFrame:
        """Return one fit's multipliers, in the column `effect`."""
        as_one_draw = {name: values[np.newaxis] for name, values in fit.coefficients.items()}
        changes, percents, _ = self._experiment.at_coefficients(as_one_draw, threads)
        if not len(changes):
            raise NumericalError(f"the model does not solve under the {label} estimates")
        return self._multiplier_rows.assign(estimates=label, effect=self._in_paper_units(changes[0], percents[0]))

    def _spread(self, fit: Fit, draws: int, seed: int, threads: int) -> tuple[pd.Series, list[str]]:
        """Return the standard errors of one fit's multipliers, and the notes on any draws that failed."""
        # Corrected estimates are about as uncertain as the base ones, so both are drawn with the base covariance.
        coefficients = coefficient_draws(fit, draws, seed, self.base)
        changes, percents, about_draws = self._experiment.at_coefficients(coefficients, threads)
        spread = self._in_paper_units(changes.std(axis=0, ddof=1), percents.std(axis=0, ddof=1))
        return spread, cast(list, about_draws["notes"])

    def _in_paper_units(self, changes: np.ndarray, percents: np.ndarray) -> pd.Series:
        """Choose for each multiplier between its change and its percentage change, as Table 4 does."""
        return in_paper_units(self.base, self._multiplier_rows.assign(change=changes), "change", percents)


def _root_mean_square(errors: np.ndarray) -> float:
    return float(np.sqrt(np.mean(errors**2)))
