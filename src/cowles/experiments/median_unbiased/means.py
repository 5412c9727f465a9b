"""The mean bias of a model's coefficients, which depends on what is done with those that pass one."""

from dataclasses import dataclass

import pandas as pd

from cowles.experiments.median_unbiased.passes import CONVERGED


@dataclass(frozen=True)
class MeanBiases:
    """The mean bias over a model's equations, without and with those whose coefficient passed one.

    `held_left_out` is the mean over the `converged` equations. `capped_at_one` adds the `capped` ones, whose update
    passed one, at estimate − 1. An equation held for another cause is in neither. A mean of none is NaN.
    """

    held_left_out: float
    capped_at_one: float
    converged: int
    capped: int

    def __str__(self) -> str:
        def equations(count: int) -> str:
            return f"{count} equation{'' if count == 1 else 's'}"

        if not self.converged + self.capped:
            return "mean bias: none, as no equation converged or passed one"
        without_capped = f"{self.held_left_out:.4f} over the {equations(self.converged)} that converged"
        if not self.capped:
            return f"mean bias: {without_capped}; none passed one, so capping at one changes nothing"
        with_capped = f"{self.capped_at_one:.4f} with the {equations(self.capped)} that passed one capped at one"
        return f"mean bias: {without_capped if self.converged else 'no equation converged'}; {with_capped}"


def mean_biases(table: pd.DataFrame) -> MeanBiases:
    """Average the biases, without the equations that passed one and with them capped there.

    Parameters
    ----------
    table
        The table of a median-unbiased run, with or without `cap`.
    """
    has_converged = table["status"] == CONVERGED
    is_capped = table["capped_bias"].notna() & (~has_converged | (table["capped_bias"] != table["bias"]))
    return MeanBiases(
        held_left_out=float(table.loc[has_converged, "bias"].mean()),
        capped_at_one=float(table["capped_bias"].mean()),
        converged=int(has_converged.sum()),
        capped=int(is_capped.sum()),
    )
