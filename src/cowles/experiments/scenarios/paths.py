"""Tables of paths, one column a variable."""

from collections.abc import Mapping

import pandas as pd

from cowles.errors import InputError, located
from cowles.model.expressions import ZERO, variables
from cowles.model.model import Model
from cowles.model.names import series_name
from cowles.model.periods import Span, frequency, label
from cowles.simulation.scenario import require_endogenous, require_exogenous


def given_paths(
    model: Model, span: Span, paths: pd.DataFrame | None, notes: list[str], *, endogenous: bool = False
) -> dict[str, pd.Series]:
    """One column at least must bear on `span`, and `notes` gains the names of those that do not."""
    if paths is None:
        return {}
    from cowles.tabular.frames import frame_paths

    paths = frame_paths(paths, model.series.index)
    source = paths.attrs.get("source", "paths")
    with located(source):
        paths = paths.set_axis(_periods(paths.index, model.series.index))
        columns = {series_in(model, str(name)): column.dropna() for name, column in paths.items()}
        for name in columns:
            (require_endogenous if endogenous or name in model.endogenous else require_exogenous)(model, name)
        reach = reaches(model, span)
        idle = [name for name, column in columns.items() if not bears_on(column.index, reach.get(name, span))]
        if len(idle) == len(columns):
            filled = paths.dropna(how="all").index.sort_values()
            raise InputError(
                f"no value falls in the period {span}" + (f"; the paths cover {Span.of(filled)}" if len(filled) else "")
            )
    if idle:
        notes.append(f"{source}: no value of {', '.join(idle)} falls in the period {span}")
    return columns


def reaches(model: Model, span: Span, with_errors: bool = True) -> Mapping[str, Span]:
    """The periods in which each exogenous series can affect a solution over `span`, through its lags and leads too.

    `with_errors` counts the lags that an error's autoregression adds.
    """
    if model.cannot_solve:
        raise InputError(model.cannot_solve)
    endogenous, lags = set(model.endogenous), dict[str, list[int]]()
    equations = [own.innovation if with_errors else own.error for own in model.equations.values()]
    equations += [own.solution or ZERO for own in model.equations.values()]
    for variable in variables(*equations, *model.identities.values()):
        if variable.name not in endogenous:
            lags.setdefault(variable.name, [0]).append(variable.lag)
    return {name: Span(span.first - max(own), span.last - min(own)) for name, own in lags.items()}


def bears_on(periods: pd.Index, span: Span) -> bool:
    return bool(((periods >= span.first) & (periods <= span.last)).any())


def series_in(model: Model, column: str) -> str:
    """As in a model's own data, the case of a name need not match where that leaves no doubt."""
    if series_name(column) in model.data:
        return series_name(column)
    namesakes = [name for name in model.data.columns if name.casefold() == column.casefold()]
    return namesakes[0] if len(namesakes) == 1 else column


def _periods(dates: pd.Index, data: pd.PeriodIndex) -> pd.PeriodIndex:
    """A date alone does not show its frequency, and is read as a month; it means the model's period that holds it."""
    if isinstance(dates, pd.DatetimeIndex):
        dates = dates.tz_localize(None).to_period(data.freqstr)
    if not isinstance(dates, pd.PeriodIndex):
        raise InputError("the paths must be indexed by periods of the same frequency as the data")
    if len(dates) == 1 and frequency(dates) == "monthly":
        dates = dates.asfreq(data.freqstr)
    if dates.freqstr != data.freqstr:
        kinds = f"they are {frequency(dates)}, and the data {frequency(data)}"
        raise InputError(f"the paths must have the same frequency as the data: {kinds}")
    if dates.has_duplicates:
        raise InputError(f"the paths have two rows for {label(dates[dates.duplicated()][0])}")
    return dates
