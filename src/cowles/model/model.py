"""A model: stochastic equations, identities and the data they stand on."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from graphlib import CycleError, TopologicalSorter

import numpy as np
import pandas as pd

from cowles import limits
from cowles.errors import InputError, located, suggestion
from cowles.model import calendar
from cowles.model.equation import Equation
from cowles.model.evaluation import Series, Values
from cowles.model.expressions import Expr, Variable, variables
from cowles.model.periods import Span


@dataclass(frozen=True, eq=False, repr=False)
class Model:
    """Equations and identities are keyed by the variable they determine.

    `data` has one float column a series, over consecutive periods. Trends, dummies and the identities'
    variables are added to it when they are absent. `sample` serves equations that have none of their own.
    `source` is the file that messages name. `divide_by_observations` makes OLS and 2SLS divide by T, not
    T − k. `forecast` is a deck's own forecast set-up. `notes` are shown wherever results are.
    `cannot_solve` says why a deck's equations can only be estimated, and `cannot_forecast` why its SOLVE is refused.
    """

    equations: Mapping[str, Equation]
    identities: Mapping[str, Expr]
    data: pd.DataFrame
    sample: Span | None = None
    title: str = ""
    source: str = ""
    divide_by_observations: bool = False
    forecast: "Forecast | None" = None
    notes: tuple[str, ...] = ()
    written_identities: Mapping[str, str] = field(default_factory=dict)  # read them through model.written
    cannot_solve: str = ""
    cannot_forecast: str = ""

    def __post_init__(self) -> None:
        with located(self.source):
            require_size(len(self.equations) + len(self.identities))
            for name in self.equations.keys() & self.identities.keys():
                raise InputError(f"{name} is determined twice, by an equation and by an identity")
            self._check_names()
            object.__setattr__(self, "data", self._completed_data())

    def __repr__(self) -> str:
        counts = f"{len(self.equations)} equations, {len(self.identities)} identities"
        return f"<Model {self.title!r}: {counts}, data {Span.of(self.data.index)}>"

    @cached_property
    def series(self) -> Series:
        return Series.of(self.data)

    @property
    def endogenous(self) -> list[str]:
        return [*self.equations, *self.identities]

    @property
    def exogenous(self) -> list[str]:
        used = [variable for equation in self.equations.values() for variable in equation.inputs]
        names = {variable.name for variable in (*used, *variables(*self.identities.values()))}
        return sorted(names.difference(self.endogenous))

    def place(self, variable: str) -> str:
        """How a message names the equation or identity of `variable`."""
        kind = "equation" if variable in self.equations else "identity"
        return f"{self.source}: {kind} {variable}" if self.source else f"{kind} {variable}"

    def sample_of(self, equation: Equation) -> Span:
        return equation.sample or self.sample or self._longest_sample

    @property
    def span(self) -> Span:
        """From the first to the last period of any equation's sample."""
        samples = [self.sample_of(equation) for equation in self.equations.values()]
        samples = samples or [self.sample or self._longest_sample]
        return Span(min(sample.first for sample in samples), max(sample.last for sample in samples))

    def with_sample(self, sample: Span | str) -> "Model":
        """Replace the model's sample. An equation with a sample of its own is cut to it."""
        span = Span.parse(sample)
        equations = dict(self.equations)
        for name, equation in equations.items():
            if equation.sample:
                with located(self.place(name)):
                    overlap = span.overlap(equation.sample)
                    if overlap is None:
                        raise InputError(f"its sample {equation.sample} has no period in {span}")
                equations[name] = replace(equation, sample=overlap)
        return replace(self, equations=equations, sample=span)

    def as_estimated(self) -> "Model":
        """The system that the estimates belong to, for the methods that treat it as the source of the data."""
        if self.cannot_solve:
            raise InputError(self.cannot_solve)
        for name, equation in self.equations.items():
            for changed in sorted(equation.estimated_on.keys() & {*self.endogenous}):
                raise InputError(
                    f"{self.place(name)}: it is estimated on other values of the endogenous {changed} "
                    f"({equation.estimated_on[changed]}) than the model has, so FIML and simulated estimates "
                    "do not apply"
                )
        if not any(equation.estimated_on for equation in self.equations.values()):
            return self
        return replace(self, equations={name: equation.as_estimated() for name, equation in self.equations.items()})

    def require(
        self, expr: Expr, rows: range, coefficients: Values | None = None, needed: np.ndarray | None = None
    ) -> np.ndarray:
        """Evaluate `expr` on the data. A gap in an identity's variable is traced to its cause.

        Rows that `needed` does not flag are zero.
        """
        values = self.series.evaluate(expr, rows, coefficients)
        if needed is not None:
            values = np.where(needed, values, 0.0)
        if np.isfinite(values).all():
            return values
        row = rows[int(np.argmin(np.isfinite(values)))]
        message = self.series.explain(expr, row, coefficients)
        for variable in variables(expr):
            definition = self.identities.get(variable.name)
            at = range(row - variable.lag, row - variable.lag + 1)
            if definition and at.start >= 0 and message.startswith(f"{variable.name} has no value"):
                if not np.isfinite(self.series.evaluate(definition, at)[0]):
                    message += f"; in its identity, {self.series.explain(definition, at.start)}"
                break
        raise InputError(message)

    @cached_property
    def _longest_sample(self) -> Span:
        """From the first to the last period in which every equation has its data."""
        usable = np.ones(len(self.data), dtype=bool)
        for equation in self.equations.values():
            if not equation.sample:
                for variable in variables(equation.innovation, *equation.instruments):
                    usable &= ~np.isnan(self.series.evaluate(variable))
        if not usable.any():
            raise InputError(f"{self.source}: no period has data for every equation; give a sample to see the gap")
        return Span.of(self.data.index[usable])

    def _uses(self) -> Iterator[tuple[str, Variable]]:
        for name, equation in self.equations.items():
            for variable in (Variable(name), *equation.inputs, *variables(*equation.instruments)):
                yield name, variable
            for stand_in in equation.estimated_on.values():
                yield name, Variable(stand_in)
        for name, expr in self.identities.items():
            for variable in variables(expr):
                yield name, variable

    def _check_names(self) -> None:
        known = {*self.data.columns, *self.identities}
        for owner, variable in self._uses():
            if variable.name not in known and not calendar.is_calendar(variable.name):
                listed = self.equations[owner].coefficients if owner in self.equations else ()
                raise InputError(
                    f"{self.place(owner)}: unknown variable {variable.name}: it is not in the data, and no "
                    f"identity defines it.{suggestion(variable.name, [*sorted(known), *listed])}"
                )

    def _completed_data(self) -> pd.DataFrame:
        index = self.data.index
        columns = dict(Series.of(self.data).columns)
        for owner, variable in self._uses():
            if variable.name not in columns and calendar.is_calendar(variable.name):
                with located(self.place(owner)):
                    columns[variable.name] = calendar.values(variable.name, index)
        absent = {name: expr for name, expr in self.identities.items() if name not in columns}
        needs = {name: [used.name for used in variables(expr) if used.name in absent] for name, expr in absent.items()}
        try:
            for name in TopologicalSorter(needs).static_order():
                values = Series(index, columns).evaluate(absent[name])
                columns[name] = np.where(np.isfinite(values), values, np.nan)
        except CycleError as error:
            name = error.args[1][0]
            raise InputError(
                f"{self.place(name)}: {name} depends on itself, so it cannot be computed; add it to the data"
            ) from None
        return pd.DataFrame(columns, index=index.rename("period"))


@dataclass(frozen=True)
class Forecast:
    """The model as it stands when a deck solves it, and the periods it solves.

    An equation in `tracked` has its own residuals added back, and they depend on the estimates. It has the
    regressors and last the left side, as (lags 0 to ar, periods, columns), zero where no residual is added.
    """

    model: Model
    span: Span
    static: bool = False
    tracked: Mapping[str, np.ndarray] = field(default_factory=dict, compare=False)

    def at(self, coefficients: Mapping[str, np.ndarray]) -> Model:
        """`model`, with the residuals that these estimates leave."""
        residuals = {
            self.residual_name(name): residuals_of(parts, self.model.equations[name].with_fixed(coefficients[name]))
            for name, parts in self.tracked.items()
        }
        return replace(self.model, data=self.model.data.assign(**residuals)) if residuals else self.model

    @staticmethod
    def residual_name(variable: str) -> str:
        return f"{variable}_residual"


def residuals_of(parts: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Of a linear equation whose terms are `values`, from data laid out as in `Forecast.tracked`."""
    count = parts.shape[2] - 1
    return np.append(1, -values[count:]) @ (parts @ np.append(-values[:count], 1))


def require_size(equations: int) -> None:
    if equations > limits.EQUATIONS:
        raise InputError(f"{equations:,} equations and identities are over the limit of {limits.EQUATIONS:,}")
