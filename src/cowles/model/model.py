"""A model: stochastic equations, identities and the data they stand on."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from cowles import limits
from cowles.errors import InputError, located, suggestion
from cowles.model import calendar
from cowles.model.conditions import always_read
from cowles.model.constants import bound, require_constants
from cowles.model.equation import Equation
from cowles.model.evaluation import Series, Values
from cowles.model.expressions import Expr, Variable, sub, text, variables
from cowles.model.identities import Sides, circular, computed, definition, read_as_data
from cowles.model.joint_restrictions import shared_out
from cowles.model.periods import Span
from cowles.model.restrictions import Restriction


@dataclass(frozen=True, eq=False, repr=False)
class Model:
    """Equations and identities are keyed by the variable they determine.

    `data` has one float column a series, over consecutive periods. Trends, dummies and the identities'
    variables are added to it when they are absent. `sample` serves equations that have none of their own.
    `source` is the file that messages name. `divide_by_observations` makes OLS and 2SLS divide by T, not
    T − k. `forecast` is a deck's own forecast set-up. `notes` are shown wherever results are.
    `cannot_solve` says why a deck's equations can only be estimated, and `cannot_forecast` why its SOLVE is refused.

    `identities[v]` always equals v. An identity with an expression on the left is also in `identity_sides`, and
    counts as such while `identities[v]` is the `identities.definition` of those sides. `constants` gives values to
    names in expressions. `restrictions` tie coefficients of different equations, for the system estimators.
    A variable that has no data and cannot be computed, as in a calibrated model, gets an empty column.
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
    identity_sides: Mapping[str, Sides] = field(default_factory=dict)
    constants: Mapping[str, float] = field(default_factory=dict)
    restrictions: tuple[Restriction, ...] = ()

    def __post_init__(self) -> None:
        with located(self.source):
            require_size(len(self.equations) + len(self.identities))
            for name in self.equations.keys() & self.identities.keys():
                raise InputError(f"{name} is determined twice, by an equation and by an identity")
            current = {
                name: sides
                for name, sides in self.identity_sides.items()
                if self.identities.get(name) == definition(name, *sides)
            }
            object.__setattr__(self, "identity_sides", current)
            if self.constants:
                self._bind_constants()
            if self.restrictions:
                equations, across = shared_out(self.equations, self.restrictions)
                object.__setattr__(self, "equations", equations)
                object.__setattr__(self, "restrictions", across)
            self._check_names()
            self._check_definitions()
            object.__setattr__(self, "data", self._completed_data())

    def __repr__(self) -> str:
        counts = f"{len(self.equations)} equations, {len(self.identities)} identities"
        return f"<Model {self.title!r}: {counts}, data {Span.of(self.data.index)}>"

    @cached_property
    def series(self) -> Series:
        return Series.of(self.data)

    @property
    def endogenous(self) -> list[str]:
        """The variables of the equations, and then those of the identities."""
        return [*self.equations, *self.identities]

    @property
    def exogenous(self) -> list[str]:
        """The other series that they read, trends and dummies included."""
        used = [variable for equation in self.equations.values() for variable in equation.inputs]
        names = {variable.name for variable in (*used, *variables(*self.identities.values()))}
        return sorted(names.difference(self.endogenous))

    def sides(self, variable: str) -> Sides:
        """Of an identity, as written."""
        return self.identity_sides.get(variable) or (Variable(variable), self.identities[variable])

    def identity_gap(self, variable: str) -> Expr:
        """Left side less right side: the add factor that makes the identity hold."""
        return sub(*self.sides(variable))

    def lacks_data(self, variable: str, span: Span | None = None) -> bool:
        """Whether it has no value at all, or none in `span`."""
        rows = span.rows(self.series.index) if span else range(len(self.data))
        return bool(np.isnan(self.series.columns[variable][rows.start : rows.stop]).all())

    @cached_property
    def leads(self) -> dict[str, list[Variable]]:
        """Those of each equation or identity that has any, without its instruments."""
        used = {name: equation.inputs for name, equation in self.equations.items()}
        used |= {name: variables(expr) for name, expr in self.identities.items()}
        found = {name: [variable for variable in own if variable.lag < 0] for name, own in used.items()}
        return {name: own for name, own in found.items() if own}

    @cached_property
    def has_endogenous_leads(self) -> bool:
        return any(lead.name in self.endogenous for leads in self.leads.values() for lead in leads)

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
        for name, leads in self.leads.items():
            for lead in (own for own in leads if own.name in self.equations or own.name in self.identities):
                raise InputError(
                    f"{self.place(name)}: {text(lead)} is a lead of an endogenous variable, so FIML and simulated "
                    "estimates do not apply; single-equation methods estimate with its actual values"
                )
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
            defined = self.identities.get(variable.name)
            at = range(row - variable.lag, row - variable.lag + 1)
            if defined and at.start >= 0 and message.startswith(f"{variable.name} has no value"):
                if variable.name in self._uncomputable:
                    message += f"; {_depends_on_itself(variable.name)}"
                elif not np.isfinite(self.series.evaluate(defined, at)[0]):
                    message += f"; in its identity, {self.series.explain(defined, at.start)}"
                break
        raise InputError(message)

    @cached_property
    def _uncomputable(self) -> list[str]:
        return circular({name: expr for name, expr in self.identities.items() if self.lacks_data(name)})

    @cached_property
    def _longest_sample(self) -> Span:
        """From the first to the last period in which every equation has its data."""
        if all(own.is_calibrated for own in self.equations.values()) and any(map(self._is_unobserved, self.endogenous)):
            return self._solvable_periods()
        usable = np.ones(len(self.data), dtype=bool)
        for equation in self.equations.values():
            if not equation.sample:
                for variable in variables(equation.innovation, *equation.instruments):
                    usable &= ~np.isnan(self.series.evaluate(variable))
        if not usable.any():
            for name, equation in self.equations.items():
                for variable in variables(equation.innovation, *equation.instruments):
                    if variable.name in self._uncomputable:
                        raise InputError(f"{self.place(name)}: {_depends_on_itself(variable.name)}")
            raise InputError(f"{self.source}: no period has data for every equation; give a sample to see the gap")
        return Span.of(self.data.index[usable])

    def _is_unobserved(self, name: str) -> bool:
        """Whether it has no data, or only a starting value."""
        missing = np.isnan(self.series.columns[name])
        return bool(missing.all() or (missing[-1] and (~missing).sum() == 1))

    def _solvable_periods(self) -> Span:
        """Of a calibrated model: from the first period that has its starting values, while exogenous data last."""
        exprs = [*(equation.innovation for equation in self.equations.values()), *self.identities.values()]
        given, started, endogenous = np.ones(len(self.data), bool), np.ones(len(self.data), bool), {*self.endogenous}
        longest = 0
        for variable in {variable for expr in exprs for variable in always_read(expr)}:
            known = ~np.isnan(self.series.evaluate(variable))
            if variable.name not in endogenous:
                given &= known
            elif variable.lag > 0:
                started, longest = started & known, max(longest, variable.lag)
        # Where no period will do, the solver is left to say what the likeliest one lacks.
        starts = np.flatnonzero(given & started if (given & started).any() else given & (given.cumsum() > longest))
        index = self.data.index
        return Span(index[starts[0]], index[np.flatnonzero(given)[-1]]) if len(starts) else Span.of(index)

    def _bind_constants(self) -> None:
        taken = dict.fromkeys(self.data.columns, "a series in the data")
        taken |= dict.fromkeys(self.endogenous, "a variable that the model determines")
        for name, equation in self.equations.items():
            taken |= dict.fromkeys(equation.terms, f"a coefficient of equation {name}")
        require_constants(self.constants, taken)
        equations = {}
        for name, equation in self.equations.items():
            with located(f"equation {name}"):
                equations[name] = equation.with_constants(self.constants)
        sides = {
            name: (bound(left, self.constants), bound(right, self.constants))
            for name, (left, right) in self.identity_sides.items()
        }
        identities = {
            name: definition(name, *sides[name]) if name in sides else bound(expr, self.constants)
            for name, expr in self.identities.items()
        }
        restrictions = tuple(own.with_constants(self.constants) for own in self.restrictions)
        changes = {"equations": equations, "identities": identities, "identity_sides": sides}
        for key, value in {**changes, "restrictions": restrictions}.items():
            object.__setattr__(self, key, value)

    def _check_definitions(self) -> None:
        for name, expr in self.identities.items():
            for read in read_as_data(expr):
                if read in self.endogenous and read not in self.data:
                    raise InputError(f"{self.place(name)}: data({read}) is a value in the data, which lack {read}")
        gaps = {name: self.identity_gap(name) for name in self.identity_sides}
        gaps |= {name: own.error for name, own in self.equations.items() if name not in self.data and not own.solution}
        for name, gap in gaps.items():
            # The variable may be absent from both sides, as a price is from supply = demand, but must act on them.
            reached, pending = set[str](), [gap]
            while pending and name not in reached:
                for used in {own.name for own in variables(pending.pop()) if not own.lag} - reached:
                    reached.add(used)
                    if used in self.equations:
                        pending.append(self.equations[used].error)
                    elif used in self.identities:
                        pending.append(self.identities[used])
            if name not in reached:
                raise InputError(f"{self.place(name)}: neither side depends on the current {name}, so it cannot set it")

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
        calibrated = [name for name, equation in self.equations.items() if equation.is_calibrated]
        known = {*self.data.columns, *self.identities, *calibrated}
        for owner, variable in self._uses():
            if variable.name not in known and not calendar.is_calendar(variable.name):
                listed = self.equations[owner].coefficients if owner in self.equations else ()
                raise InputError(
                    f"{self.place(owner)}: unknown variable {variable.name}: it is not in the data, and no "
                    f"identity defines it.{suggestion(variable.name, [*sorted(known), *listed, *self.constants])}"
                    + " As an operator before a sign, it needs brackets: not (-X > 0)"
                    * (variable.name == "not")
                )

    def _completed_data(self) -> pd.DataFrame:
        index = self.data.index
        columns = dict(Series.of(self.data).columns)
        for owner, variable in self._uses():
            if variable.name not in columns and calendar.is_calendar(variable.name):
                with located(self.place(owner)):
                    columns[variable.name] = calendar.values(variable.name, index)
        columns |= {name: np.full(len(index), np.nan) for name in self.equations if name not in columns}
        complete = computed(self.identities, columns, index)
        values = np.reshape([*complete.values()], (len(complete), len(index)))
        return pd.DataFrame(values.T, index.rename("period"), list(complete))


def _depends_on_itself(name: str) -> str:
    return f"{name} depends on itself, so it cannot be computed; add it to the data"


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
