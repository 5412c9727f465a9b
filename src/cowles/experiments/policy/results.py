"""What targeting and control return."""

from dataclasses import dataclass

import pandas as pd

from cowles.simulation.scenario import Scenario


@dataclass(frozen=True, eq=False, repr=False)
class Policy:
    """`paths` has each instrument and then the endogenous variables, by period.

    The add factor of X is the column `addfactor_X`. `scenario` gives the same solution in `solve`, and serves
    `multipliers` and `simulate` too.
    """

    paths: pd.DataFrame
    scenario: Scenario
    notes: list[str]

    def table(self) -> pd.DataFrame:
        """`paths`."""
        return self.paths

    def __repr__(self) -> str:
        return "\n".join([self.paths.to_string(), *(f"note: {note}" for note in self.notes)])


@dataclass(frozen=True, eq=False, repr=False)
class Targeting(Policy):
    """`multipliers` has the effect on each target (variable, period) of one more unit of each instrument in each
    period, at the solution."""

    multipliers: pd.DataFrame


@dataclass(frozen=True, eq=False, repr=False)
class Control(Policy):
    """`loss` is the sum over the period, and `base_loss` the same before the instruments move."""

    loss: float
    base_loss: float
    converged: bool
