"""Estimate, solve and simulate macroeconometric models. docs/python.md describes this interface."""

from importlib import import_module
from typing import Any

# Names load on first use, so that the command line starts without NumPy.
_HOMES = {
    "CowlesError": "errors",
    "InputError": "errors",
    "NumericalError": "errors",
    "load_model": "io.load",
    "read_data": "io.tables",
    "read_vintages": "io.vintages",
    "save_fit": "io.saved_fit",
    "load_fit": "io.saved_fit",
    "Model": "model.model",
    "Fit": "estimation.results",
    "estimate": "estimation.estimate",
    "diagnostics": "estimation.diagnostics",
    "equation_tests": "estimation.equation_tests.battery",
    "Scenario": "simulation.scenario",
    "scenario_of": "experiments.changes",
    "load_scenario": "io.scenario_file",
    "solve": "experiments.solution",
    "rmse": "experiments.accuracy",
    "multipliers": "experiments.multipliers",
    "simulate": "experiments.stochastic",
    "residuals": "experiments.residuals",
    "target": "experiments.policy.target",
    "control": "experiments.policy.control",
    "bootstrap": "experiments.bootstrap",
    "with_bootstrap_errors": "experiments.bootstrap_errors",
    "equal_accuracy": "experiments.equal_accuracy",
    "median_unbiased": "experiments.median_unbiased.procedure",
    "median_unbiased_separately": "experiments.median_unbiased.separately",
    "mean_biases": "experiments.median_unbiased.means",
    "analyse_var": "timeseries.transients",
    "plot": "report.plots",
    "export": "report.export",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'cowles' has no attribute {name!r}")
    return getattr(import_module(f"cowles.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
