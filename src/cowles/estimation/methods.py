"""The table of estimators. It imports none of them until asked, so that the command line starts without NumPy."""

from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    # The workflow reads import statements to learn what a result depends on, so these name the table's modules.
    from cowles.estimation import (  # noqa: F401
        absolute,
        batch,
        batch_absolute,
        batch_liml,
        batch_robust,
        fiml,
        least_squares,
        robust,
        sur,
        three_stage,
    )


@dataclass(frozen=True)
class Method:
    """`function` and `batch` are `module.name` within this package.

    The function takes a `Regression` to an `EquationFit`, or if `joint` a `Model` to a `Fit`. `reweighted` says that
    it takes `iterations`. The batch is a subclass of `Batch`; without one, simulated data go path by path.
    """

    display_name: str
    function: str
    batch: str | None = None
    joint: bool = False
    instrumental: bool = False
    reweighted: bool = False


ESTIMATORS = {
    "ols": Method("OLS", "least_squares.ols", "batch.LeastSquaresBatch"),
    "2sls": Method("2SLS", "least_squares.two_stage", "batch.LeastSquaresBatch", instrumental=True),
    "liml": Method("LIML", "least_squares.liml", "batch_liml.LimlBatch", instrumental=True),
    "wls1": Method("WLS-I", "robust.wls1", "batch_robust.Wls1Batch", reweighted=True),
    "wls2": Method("WLS-II", "robust.wls2", "batch_robust.Wls2Batch", reweighted=True),
    "wls3": Method("WLS-III", "robust.wls3", "batch_robust.Wls3Batch", reweighted=True),
    "2sls-wls1": Method(
        "2SLS-WLS-I", "robust.two_stage_wls1", "batch_robust.Wls1Batch", instrumental=True, reweighted=True
    ),
    "lad": Method("LAD", "absolute.lad", "batch_absolute.LadBatch"),
    "2slad": Method("2SLAD", "absolute.two_stage_lad", "batch_absolute.LadBatch", instrumental=True),
    "3sls": Method("3SLS", "three_stage.three_stage", joint=True, instrumental=True),
    "fiml": Method("FIML", "fiml.fiml", joint=True),
    "fimlwls1": Method("FIMLWLS-I", "fiml.fiml_wls1", joint=True),
    "sur": Method("SUR", "sur.sur", joint=True),
}


def imported(entry: str) -> Any:
    """The function or the batch that a row names."""
    module, name = entry.rsplit(".", 1)
    return getattr(import_module(f"cowles.estimation.{module}"), name)
