"""A fitted model as one JSON file, with its equations and data. docs/python.md describes the format."""

import json
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from cowles import limits
from cowles.errors import InputError, located
from cowles.estimation.results import EquationFit, Fit
from cowles.io.decoding import read_text
from cowles.io.formats.toml.model_file import ModelFile
from cowles.io.formats.toml.model_writer import stored_series, with_names, with_plain_names
from cowles.io.output.safe_writing import write_file
from cowles.io.output.tables import json_text
from cowles.model.equation import Equation
from cowles.model.model import Forecast, Model
from cowles.model.periods import Span

FORMAT, VERSION = "cowles-fit", 1
_FIT_FIELDS = ("method", "log_likelihood", "convergence", "iterations")
_EQUATION_FIELDS = ("method", "divisor", "converged")


def save_fit(fit: Fit, path: str | Path) -> None:
    """Write a fit as one JSON file, with its equations and data.

    Parameters
    ----------
    fit
        From `estimate`, or the corrected fit of `median_unbiased`.
    path
        The file, which is replaced in one step.
    """
    equations = {
        name: {
            key: getattr(own, key)
            for key in (*_EQUATION_FIELDS, "values", "covariance", "statistics", "dropped", "notes", "errors_from")
        }
        | {"sample": str(own.span), "residuals": own.residuals.to_numpy()}
        for name, own in fit.equations.items()
    }
    content = {key: getattr(fit, key) for key in (*_FIT_FIELDS, "joint_covariance", "system_notes")}
    if fit.across_test:
        content["across_test"] = dict(fit.across_test)
    write_file(
        path,
        json_text(
            {
                "format": FORMAT,
                "version": VERSION,
                **content,
                "equations": equations,
                "model": _stored(fit.model),
            }
        ),
    )


def load_fit(path: str | Path) -> Fit:
    """Read a fit that `save_fit` or `cowles estimate --save` wrote.

    Parameters
    ----------
    path
        The file.
    """
    text = read_text(path, limits.DATA_FILE_BYTES)
    with located(str(path)):
        try:
            content = json.loads(text)
            if content["format"] != FORMAT:
                raise KeyError("format")
            if content["version"] != VERSION:
                raise InputError(
                    f"it has format version {content['version']}, and this cowles reads {VERSION}; upgrade cowles"
                )
            model = _restored(content["model"])
            return Fit(
                model,
                equations={
                    name: _equation_fit(own, content["equations"][name]) for name, own in model.equations.items()
                },
                joint_covariance=_array(content["joint_covariance"]),
                system_notes=tuple(content["system_notes"]),
                across_test=dict(content.get("across_test", {})),
                **{key: content[key] for key in _FIT_FIELDS},
            )
        except (KeyError, TypeError, ValueError, AttributeError, RecursionError) as error:
            raise InputError(f"not a whole fit saved by cowles ({type(error).__name__}: {error})") from None


def _stored(model: Model) -> dict[str, Any]:
    forecast = model.forecast
    return {
        "source": model.source,
        "file": ModelFile.of(with_plain_names(model)).model_dump(exclude_defaults=True),
        "coefficients": {name: equation.coefficients for name, equation in model.equations.items()},
        "periods": str(Span.of(model.data.index)),
        "data": {name: model.series.columns[name] for name in stored_series(model)},
        "forecast": forecast
        and {"model": _stored(forecast.model), "periods": str(forecast.span), "static": forecast.static}
        | {"tracked": dict(forecast.tracked)},
        "cannot_solve": model.cannot_solve,
        "cannot_forecast": model.cannot_forecast,
    }


def _restored(content: dict[str, Any]) -> Model:
    data = pd.DataFrame(
        {name: _array(values) for name, values in content["data"].items()},
        Span.parse(content["periods"]).index,
    )
    model, forecast = ModelFile.parse(content["file"]).build(data, content["source"]), content["forecast"]
    return replace(
        with_names(model, content["coefficients"]),
        forecast=forecast and _forecast(forecast),
        cannot_solve=str(content.get("cannot_solve", "")),
        cannot_forecast=str(content.get("cannot_forecast", "")),
    )


def _forecast(content: dict[str, Any]) -> Forecast:
    model, tracked = _restored(content["model"]), {}
    for name, parts in content.get("tracked", {}).items():
        equation = model.equations[name]
        tracked[name] = np.array(parts, dtype=float).reshape(
            equation.ar + 1, len(model.data), len(equation.coefficients) + 1
        )
    return Forecast(model, Span.parse(content["periods"]), content["static"], tracked)


def _equation_fit(equation: Equation, content: dict[str, Any]) -> EquationFit:
    covariance, size = _array(content["covariance"]), len(equation.terms)
    return EquationFit(
        equation,
        values=np.array(content["values"], dtype=float).reshape(size),
        covariance=None if covariance is None else covariance.reshape(size, size),
        residuals=pd.Series(content["residuals"], Span.parse(content["sample"]).index, float, equation.variable),
        statistics={name: np.nan if value is None else value for name, value in content["statistics"].items()},
        dropped=tuple(content["dropped"]),
        notes=tuple(content["notes"]),
        errors_from=content.get("errors_from"),
        **{key: content[key] for key in _EQUATION_FIELDS},
    )


def _array(values: Any) -> np.ndarray | None:
    return None if values is None else np.array(values, dtype=float)
