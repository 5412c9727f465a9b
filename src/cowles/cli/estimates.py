"""cowles check, estimate and diagnose."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from cowles.cli.inputs import estimated_model, loaded_model, takes
from cowles.cli.options import FormatOption, OutOption
from cowles.cli.printing import emit, write
from cowles.errors import NumericalError

if TYPE_CHECKING:
    from cowles.estimation.results import Fit
    from cowles.model.model import Model

app = typer.Typer()


@app.command()
@takes("model", loaded_model)
def check(model: "Model", out: OutOption = None) -> None:
    """Describe a model's blocks and identification, and test its identities on the data."""
    from cowles.report import model_check

    write(model_check.check(model), out)


@app.command()
@takes("fit", estimated_model)
def estimate(
    fit: "Fit",
    format: FormatOption = None,
    out: OutOption = None,
    save: Annotated[Path | None, typer.Option(help="Also save the fitted model, for cowles.load_fit.")] = None,
) -> None:
    """Estimate every equation."""
    details = {"method": fit.method, "converged": fit.converged, **fit.convergence}
    if fit.log_likelihood is not None:
        details["log_likelihood"] = fit.log_likelihood
    details |= {"equations": fit.statistics(), "notes": fit.notes}
    if save:
        from cowles.io.saved_fit import save_fit

        save_fit(fit, save)
    emit(fit.table(), format, out, details, summary=fit.summary())
    if not fit.converged:
        raise NumericalError(f"{fit.method} did not converge; the estimates are where its search stopped")


@app.command()
@takes("model", loaded_model)
def diagnose(
    model: "Model",
    lags: Annotated[int, typer.Option(min=1, help="Order of the test of serial correlation.")] = 4,
    format: FormatOption = None,
    out: OutOption = None,
) -> None:
    """Test instruments' strength, over-identification and serial correlation."""
    from cowles.estimation.diagnostics import diagnostics

    emit(diagnostics(model, lags), format, out)
