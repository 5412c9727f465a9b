"""Our estimates and forecast of Ray Fair's US model, against his program's."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from cowles.estimation.estimate import estimate
from cowles.experiments.forecast.solution import solve
from cowles.model.expressions import expression_text
from cowles.model.model import Model


def against_printout(model: Model, estimates: pd.DataFrame, forecast: Mapping[str, list[float]]) -> dict[str, Any]:
    """Estimate the model and solve its forecast, and set both beside the figures of the printout.

    The printout's `estimates` name an equation by its left side. Its `forecast` has each variable's values, which may
    start before the forecast does.
    """
    fit = estimate(model)
    ours = fit.table()
    ours["left"] = [expression_text(model.equations[name].left) for name in ours["equation"]]
    path = solve(fit, variables=list(forecast))
    printed = pd.DataFrame({name: values[-len(path) :] for name, values in forecast.items()}, path.index)
    return {
        "coefficients": ours.merge(estimates, how="left", on=["left", "term"]).drop(columns="left"),
        "forecast": pd.DataFrame({"ours": path.stack(), "printed": printed.stack()})
        .rename_axis(["period", "variable"])
        .reset_index(),
        "run": {
            "title": model.title,
            "equations": len(model.equations),
            "identities": len(model.identities),
            "notes": [*model.notes, *fit.notes],
        },
    }
