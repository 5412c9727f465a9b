"""One equation on its sample: residuals, their derivatives and instruments, checked once for every estimator."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from cowles.errors import InputError
from cowles.estimation.rank import dependence, independent_columns
from cowles.model.conditions import always_read, thresholds
from cowles.model.equation import Equation
from cowles.model.evaluation import Values
from cowles.model.expressions import Coefficient, Expr, Number, add, mul, neg, substitute, text
from cowles.model.model import Model
from cowles.model.omissions import kept_periods
from cowles.model.periods import Span


class Regression:
    """θ is the vector of free terms: the equation's coefficients, then its ρs, without those that are held.

    Restrictions make further coefficients follow from θ, so every estimator imposes them without knowing of them:
    all terms are `values(θ)`, whose derivative is `loadings`, and `regressors` are those of θ.
    A regressor that is zero throughout the sample is dropped, which holds its coefficient at zero.
    Every array has a row for each period of `span` that `kept` flags: those in neither `omit` nor the equation's.
    """

    def __init__(self, model: Model, equation: Equation, span: Span | None = None, omit: Sequence[Span] = ()) -> None:
        equation = equation.as_estimated()
        self.model, self.equation = model, equation
        self.span = span or model.sample_of(equation)
        self.rows = self.span.rows(model.series.index)
        # The autoregression reaches back before the sample.
        self._reach = range(self.rows.start - equation.ar, self.rows.stop)
        self.kept = kept_periods(self.span, (*equation.omit, *omit))
        self.observations = int(self.kept.sum())
        self._chosen = slice(None) if self.kept.all() else self.kept
        self._reached = None if self.kept.all() else np.convolve(self.kept, np.ones(equation.ar + 1)) > 0
        for variable in always_read(equation.innovation):
            self.require(variable)
        tied = equation.elimination
        for name in thresholds(equation.error):
            if name not in equation.fixed and name not in tied.pinned:
                raise InputError(
                    f"{name} is within a condition, where it cannot be estimated; hold it with fixed = {{...}} or "
                    "--fix, or make it a constant"
                )
        self.regressors = {
            name: self._with_followers(name) for name in equation.coefficients if name not in tied.weights
        }

        self.dropped = tuple(
            name
            for name, regressor in self.regressors.items()
            if equation.is_linear and name not in equation.fixed and not self._require_reach(regressor).any()
        )
        self.held = {**equation.fixed, **dict.fromkeys(self.dropped, 0.0)}
        self.names = [term for term in equation.terms if term not in self.held and term not in tied.weights]
        self.free = np.array([term in self.names for term in equation.terms], dtype=bool)
        self._at_zero = {**self.held, **tied.offsets}
        self._held_values = np.array([self._at_zero.get(term, 0.0) for term in equation.terms], dtype=float)
        self.loadings = np.eye(len(self.free))[:, self.free]
        self.following = [equation.terms.index(name) for name in tied.weights]
        for position, weights in zip(self.following, tied.weights.values(), strict=True):
            self.loadings[position] = [weights.get(name, 0.0) for name in self.names]
        self.notes = [
            f"restriction {own} adds nothing to the held coefficients"
            for own in equation.restrictions
            if own not in tied.binding
        ]
        if self.dropped:
            self.notes.append(f"dropped {self._labels(self.dropped)}: zero throughout {self.span}")
        if self.observations <= len(self.names):
            raise InputError(f"{self.span} has {self.observations} periods, too few for {len(self.names)} coefficients")
        # Linear equations are checked at zero; the others start where products and powers do not vanish.
        default = dict.fromkeys(() if equation.is_linear else equation.coefficients, 0.5)
        self.start = np.array([{**default, **equation.start}.get(name, 0.0) for name in self.names])
        self._check_start()

    def values(self, theta: np.ndarray) -> np.ndarray:
        """All terms: free, held, and following by restrictions. `theta` may have one row a draw."""
        values = np.empty((*np.shape(theta)[:-1], len(self.free)))
        values[...] = self._held_values
        values[..., self.free] = theta
        if self.following:
            # A sum in a fixed order, so that a draw's result does not depend on how many there are.
            values[..., self.following] += (values[..., np.newaxis, self.free] * self.loadings[self.following]).sum(-1)
        return values

    def in_free_terms(self, expr: Expr) -> Expr:
        """`expr` with each coefficient that restrictions determine written in terms of the others."""
        tied = self.equation.elimination

        def written_out(node: Expr) -> Expr | None:
            if not isinstance(node, Coefficient) or node.name not in tied.weights:
                return None
            parts = (mul(Number(weight), Coefficient(name)) for name, weight in tied.weights[node.name].items())
            return add(Number(tied.offsets[node.name]), *parts)

        return substitute(expr, written_out) if tied.weights else expr

    def residuals(self, theta: np.ndarray) -> np.ndarray:
        if self.equation.is_linear:
            errors, weights = self._linear_errors(theta)
            return weights @ errors
        values = self.values(theta)
        return self._filtered(self._error(values), values)

    def derivatives(self, theta: np.ndarray) -> np.ndarray:
        """G = −∂residuals/∂θ, of shape (periods, free terms): the regressors, in a linear equation."""
        if self.equation.is_linear:
            errors, weights = self._linear_errors(theta)
            free_rhos = self.free[len(self.equation.coefficients) :]
            return np.concatenate([self.linear_data[:, :, :-1].T @ weights, errors[1:][free_rhos]]).T
        values, ar = self.values(theta), self.equation.ar
        lagged_errors = self._lags(self._error(values))[1:] if ar else []
        slopes = np.column_stack([self._filtered(self._regressors(values), values), *lagged_errors])
        if not self.following:
            return slopes[:, self.free]
        moving = self.loadings.any(axis=1)
        return slopes[:, moving] @ self.loadings[moving]

    def left(self, theta: np.ndarray) -> np.ndarray:
        return self.evaluate(self.equation.left, self._named(self.values(theta)))

    def evaluate(self, expr: Expr, coefficients: Values | None = None) -> np.ndarray:
        return self.model.series.evaluate(expr, self.rows, coefficients)[self._chosen]

    def require(self, expr: Expr) -> np.ndarray:
        """As `evaluate`, but a period without a value is an error."""
        return self.model.require(expr, self.rows, None, None if self._reached is None else self.kept)[self._chosen]

    def over_span(self, values: np.ndarray, gap: float = np.nan) -> np.ndarray:
        """One value for every period, with `gap` in those that are left out."""
        spread = np.full(len(self.kept), gap)
        spread[self.kept] = values
        return spread

    @cached_property
    def linear_parts(self) -> list[Expr]:
        """Of a linear equation: the free coefficients' regressors, and last what they explain."""
        at_zero = substitute(
            self.equation.error,
            lambda node: Number(self._at_zero.get(node.name, 0.0)) if isinstance(node, Coefficient) else None,
        )
        return [*(expr for name, expr in self.regressors.items() if name not in self.held), at_zero]

    @cached_property
    def linear_data(self) -> np.ndarray:
        """`linear_parts` at lags 0 to ar, of shape (lags, periods, parts)."""
        return np.array(self._lags(np.column_stack([self._require_reach(part) for part in self.linear_parts])))

    @cached_property
    def instruments(self) -> dict[Expr, np.ndarray]:
        """The instruments that are left when zero and redundant ones are dropped."""
        listed = list(dict.fromkeys(self.equation.instruments))
        matrix = np.column_stack([self.require(expr) for expr in listed])
        kept = independent_columns(matrix)
        if len(kept) < len(listed):
            names = ", ".join(text(expr) for position, expr in enumerate(listed) if position not in kept)
            self.notes.append(f"dropped the instruments {names}: zero or redundant in {self.span}")
        if len(kept) < len(self.names):
            raise InputError(
                f"too few instruments: {len(self.names)} coefficients ({', '.join(self.names)}) need as many, and "
                f"{self.span} has {len(kept)} independent ones ({', '.join(text(listed[i]) for i in kept)})"
            )
        if len(kept) >= self.observations:
            self.notes.append(f"{self.span} has no more periods than instruments, so they change nothing")
        return {listed[position]: matrix[:, position] for position in kept}

    @cached_property
    def instrument_basis(self) -> np.ndarray:
        """Q, with orthonormal columns: QQ′ projects on the instruments."""
        basis = np.linalg.qr(np.column_stack(list(self.instruments.values())))[0]
        if self.equation.is_linear:
            cause = dependence(basis.T @ self.linear_data[0, :, :-1], list(map(self._label, self.names)))
            if cause:
                raise InputError(f"the instruments do not identify it in {self.span}: fitted on them, {cause}")
        return basis

    def _with_followers(self, name: str) -> Expr:
        """The regressor of `name`, and those of the coefficients that move with it."""
        regressors, parts = self.equation.regressors, []
        for other, weights in self.equation.elimination.weights.items():
            if name in weights:
                part = mul(Number(abs(weights[name])), regressors[other])
                parts.append(part if weights[name] > 0 else neg(part))
        return add(regressors[name], *parts) if parts else regressors[name]

    def _check_start(self) -> None:
        if self.equation.is_linear:
            cause = dependence(self.linear_data[0, :, :-1], list(map(self._label, self.names)))
            if cause:
                raise InputError(f"collinear regressors in {self.span}: {cause}")
            return
        try:
            for expr in (self.equation.error, *self.equation.regressors.values()):
                self._require_reach(expr, self._named(self.values(self.start)))
        except InputError as error:
            raise InputError(f"at the starting values, which start = {{...}} sets, {error}") from None

    def _require_reach(self, expr: Expr, coefficients: Values | None = None) -> np.ndarray:
        return self.model.require(expr, self._reach, coefficients, self._reached)

    def _named(self, values: np.ndarray) -> dict[str, float]:
        return dict(zip(self.equation.terms, values, strict=True))

    def _error(self, values: np.ndarray) -> np.ndarray:
        return self.model.series.evaluate(self.equation.error, self._reach, self._named(values))

    def _linear_errors(self, theta: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The error at lags 0 to ar, and the weights 1, −ρ₁, … that turn those into the residual."""
        data, rhos = self.linear_data, self.values(theta)[len(self.equation.coefficients) :]
        return data[:, :, -1] - data[:, :, :-1] @ theta[: data.shape[2] - 1], np.concatenate([[1.0], -rhos])

    def _regressors(self, values: np.ndarray) -> np.ndarray:
        named = self._named(values)
        columns = [self.model.series.evaluate(expr, self._reach, named) for expr in self.equation.regressors.values()]
        return np.reshape(columns, (-1, len(self._reach))).T

    def _lags(self, array: np.ndarray) -> list[np.ndarray]:
        ar = self.equation.ar
        return [array[ar - lag : len(array) - lag][self._chosen] for lag in range(ar + 1)]

    def _filtered(self, array: np.ndarray, values: np.ndarray) -> np.ndarray:
        now, *earlier = self._lags(array)
        rhos = values[len(self.equation.coefficients) :]
        return now - sum(rho * lag for rho, lag in zip(rhos, earlier, strict=True))

    def _label(self, name: str) -> str:
        regressor = text(self.regressors[name]) if name in self.regressors else name
        return name if regressor == name else f"{regressor} ({name})"

    def _labels(self, names: Sequence[str]) -> str:
        return ", ".join(map(self._label, names))
