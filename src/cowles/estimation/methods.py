"""The table of estimators, which every command, the help of `--method` and the pages read.

A row names its function and its batch as text, and they are imported on first use. So `--help` needs no NumPy,
and a point estimate needs no compiler.
"""

from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    # The workflow reads import statements to learn what a result depends on, so these name the table's modules.
    import cowles.estimation.batch.absolute
    import cowles.estimation.batch.least_squares
    import cowles.estimation.batch.liml
    import cowles.estimation.batch.robust
    import cowles.estimation.single.absolute
    import cowles.estimation.single.least_squares
    import cowles.estimation.single.robust
    import cowles.estimation.system.fiml
    import cowles.estimation.system.sur
    import cowles.estimation.system.three_stage  # noqa: F401


@dataclass(frozen=True)
class Method:
    """One estimator. `function` and `batch` are dotted names within this package.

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
    "ols": Method("OLS", "single.least_squares.ols", "batch.least_squares.LeastSquaresBatch"),
    "2sls": Method(
        "2SLS", "single.least_squares.two_stage", "batch.least_squares.LeastSquaresBatch", instrumental=True
    ),
    "liml": Method("LIML", "single.least_squares.liml", "batch.liml.LimlBatch", instrumental=True),
    "wls1": Method("WLS-I", "single.robust.wls1", "batch.robust.Wls1Batch", reweighted=True),
    "wls2": Method("WLS-II", "single.robust.wls2", "batch.robust.Wls2Batch", reweighted=True),
    "wls3": Method("WLS-III", "single.robust.wls3", "batch.robust.Wls3Batch", reweighted=True),
    "2sls-wls1": Method(
        "2SLS-WLS-I", "single.robust.two_stage_wls1", "batch.robust.Wls1Batch", instrumental=True, reweighted=True
    ),
    "lad": Method("LAD", "single.absolute.lad", "batch.absolute.LadBatch"),
    "2slad": Method("2SLAD", "single.absolute.two_stage_lad", "batch.absolute.LadBatch", instrumental=True),
    "3sls": Method("3SLS", "system.three_stage.three_stage", joint=True, instrumental=True),
    "fiml": Method("FIML", "system.fiml.fiml", joint=True),
    "fimlwls1": Method("FIMLWLS-I", "system.fiml.fiml_wls1", joint=True),
    "sur": Method("SUR", "system.sur.sur", joint=True),
}


def imported(entry: str) -> Any:
    """Import and return the function or the batch that a row names."""
    module, name = entry.rsplit(".", 1)
    return getattr(import_module(f"cowles.estimation.{module}"), name)
