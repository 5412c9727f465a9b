"""Targeting: the instruments' paths that put chosen variables on given paths."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from cowles.errors import InputError, NumericalError
from cowles.estimation.results import Fit
from cowles.experiments.forecast.solution import chosen_variables, setting
from cowles.experiments.policy.problem import Instrument, Problem, listed, parse_instruments
from cowles.experiments.policy.results import Targeting
from cowles.experiments.scenarios.changes import base_path, evaluated
from cowles.experiments.scenarios.extension import extended
from cowles.experiments.scenarios.paths import given_paths
from cowles.experiments.scenarios.texts import Texts, parse_changes
from cowles.model.model import Model
from cowles.model.periods import Span
from cowles.simulation.scenario import Scenario, require_endogenous

_STEPS, _HALVINGS = 60, 20
# Misses are shares of a variable's size. The search aims at the first, and must come within the second.
_AIM, _REACHED = 1e-13, 1e-9
_RANK_TOLERANCE = 1e-11
# An instrument that swings by this many times its first move, and back again, is unstable.
_SWING = 20


def target(
    fit: Fit,
    period: Span | str | None,
    targets: pd.DataFrame | Texts | Sequence[pd.DataFrame | str],
    instruments: str | Sequence[str],
    *,
    scenario: Scenario | None = None,
    residuals: bool = False,
    variables: Sequence[str] | None = None,
) -> Targeting:
    """Find the instruments' paths that put endogenous variables on given paths.

    With M the matrix of multipliers of the targets y on the instruments u, Newton's method repeats
    u ← u + M⁻¹(y* − y). With more instruments than targets, it takes the smallest change from the base path.

    Parameters
    ----------
    fit, period, scenario, residuals, variables
        As in `solve`.
    targets
        A frame with a column a variable, which may have gaps; texts such as "Y = 1.01*Y", with the right side
        evaluated on the base path; or a list of both.
    instruments
        Exogenous variables, or endogenous ones for their add factors. "G @ 2020Q1:2020Q4" is free only then.

    Raises
    ------
    InputError
        If no instrument affects a target, or an instrument affects none.
    NumericalError
        If targets cannot be reached. The message names them.
    """
    scenario = Scenario() if scenario is None else scenario
    model, span = setting(fit, period, scenario)
    chosen_variables(model, variables)
    chosen, notes = parse_instruments(model, instruments, span), list[str]()
    paths = target_paths(fit, period, targets, scenario, residuals, notes)
    if not paths:
        raise InputError('give the targets, with --targets FILE or --target "Y=1.01*Y"')
    problem = Problem(fit, period, chosen, list(paths), _with_starts(model, scenario, chosen), residuals)
    wanted = pd.concat(paths, names=["variable", "period"])
    search = _Search(problem, wanted)
    notes += search.examine()
    search.run()
    columns = pd.MultiIndex.from_tuples(
        [(own.column, at) for own, at in problem.periods], names=["instrument", "period"]
    )
    multipliers = pd.DataFrame(problem.effects(search.cells), wanted.index, columns)
    return Targeting(*problem.outcome(variables), notes + _swings(problem), multipliers)


def target_paths(
    fit: Fit,
    period: Span | str | None,
    targets: pd.DataFrame | Texts | Sequence[pd.DataFrame | str],
    scenario: Scenario,
    residuals: bool,
    notes: list[str],
    endogenous: bool = True,
) -> dict[str, pd.Series]:
    """By variable, within the period."""
    model, span = setting(fit, period, scenario)
    parts = [targets] if isinstance(targets, pd.DataFrame | str) else list(targets)
    tables = [part for part in parts if isinstance(part, pd.DataFrame)]
    paths: dict[str, pd.Series] = {}
    for table in tables:
        for name, path in given_paths(model, span, table, notes, endogenous=endogenous).items():
            if paths.setdefault(name, path) is not path:
                raise InputError(f"{name} is in two tables of targets")
    changes = parse_changes(model, [part for part in parts if isinstance(part, str)], span, require_endogenous)
    for change in changes:
        if change.span.overlap(span) != change.span:
            raise InputError(f"{change.place}: its periods must lie within {span}")
    base = base_path(fit, period, scenario.base, [change.expr for change in changes], residuals)
    paths = evaluated(model, base, changes, paths)
    within = {name: path.reindex(span.index).dropna() for name, path in paths.items()}
    if cut := [name for name, path in within.items() if 0 < len(path) < len(paths[name])]:
        notes.append(f"targets of {', '.join(cut)} outside {span} are left out")
    return {name: path for name, path in within.items() if len(path)}


def _with_starts(model: Model, scenario: Scenario, instruments: Sequence[Instrument]) -> Scenario:
    """Past its data, an instrument starts from its last value."""
    starts = {
        own.name: pd.Series(extended(model.series.columns[own.name], "last"), model.series.index)[own.span.index]
        for own in instruments
        if not own.is_add_factor and model.data.loc[own.span.index, own.name].isna().any()
    }
    return scenario.then(Scenario(baseline=starts))


class _Search:
    """Targets are scaled by their variables' sizes, and each instrument by the size of its effects."""

    def __init__(self, problem: Problem, wanted: pd.Series) -> None:
        self.problem, self.wanted, index = problem, wanted, problem.model.series.index
        self.cells = np.array([(problem.position[name], index.get_loc(period)) for name, period in wanted.index]).T
        self.sizes = np.maximum(np.abs(wanted.to_numpy()), [problem.size_of(name) for name, _ in wanted.index])
        self.first = problem.effects(self.cells) / self.sizes[:, np.newaxis]
        owners = np.array([problem.instruments.index(own) for own, _ in problem.periods])
        largest = np.array([np.abs(self.first[:, owners == owner]).max() for owner in range(len(problem.instruments))])
        self.units = 1 / np.where(largest > 0, largest, 1.0)[owners]

    def misses(self) -> np.ndarray:
        return (self.wanted.to_numpy() - self.problem.table[*self.cells]) / self.sizes

    def examine(self) -> list[str]:
        """Refuse what the multipliers on the base path rule out, and note what they leave open."""
        idle, deaf = ~self.first.any(axis=0), ~self.first.any(axis=1) & (np.abs(self.misses()) > _REACHED)
        notes = self.problem.idle_notes(idle, f"the targets ({', '.join(self.wanted.index.unique('variable'))})")
        if deaf.any():
            names = ", ".join(own.name for own in self.problem.instruments)
            raise InputError(
                f"no instrument ({names}) has an effect on the target {self._named(deaf)}, so it cannot be reached"
            )
        if np.linalg.matrix_rank(self.first * self.units, rtol=_RANK_TOLERANCE) < (~idle).sum():
            notes.append(
                "many paths reach the targets; this one changes the instruments least, each scaled by its effects"
            )
        return notes

    def run(self) -> None:
        problem, matrix = self.problem, self.first * self.units
        for _ in range(_STEPS):
            here, misses = problem.values, self.misses()
            inverse, moved = np.linalg.pinv(matrix, rtol=_RANK_TOLERANCE), (here - problem.start) / self.units
            # The second part gives back any move that the targets do not need.
            step, spare = inverse @ misses, inverse @ (matrix @ moved) - moved
            is_reached = np.abs(misses).max() <= _REACHED
            if np.abs(misses).max() <= _AIM and np.abs(spare).max() <= _REACHED * np.abs(moved).max():
                return
            is_spare = np.abs(spare).max() > _REACHED * np.abs(moved).max()
            if is_reached and is_spare and problem.move(here + (step + spare) * self.units):
                pass
            elif not self._improve(step, 1 if is_reached else _HALVINGS):
                break
            matrix = problem.effects(self.cells) / self.sizes[:, np.newaxis] * self.units
        if (missed := np.abs(self.misses()) > _REACHED).any():
            raise NumericalError(self._failure(missed, matrix))

    def _improve(self, step: np.ndarray, halvings: int) -> bool:
        problem = self.problem
        here, table, before = problem.values, problem.table.copy(), np.linalg.norm(self.misses())
        for length in 0.5 ** np.arange(halvings):
            if problem.move(here + length * step * self.units):
                if np.linalg.norm(self.misses()) < before * (1 - 1e-4 * length):
                    return True
                problem.table[:] = table
        return False

    def _failure(self, missed: np.ndarray, matrix: np.ndarray) -> str:
        worst, rank = int(np.abs(self.misses()).argmax()), np.linalg.matrix_rank(matrix, rtol=_RANK_TOLERANCE)
        (name, period), nearest = self.wanted.index[worst], self.problem.table[*self.cells][worst]
        cause = "no move of the instruments at which the model solves comes closer"
        if rank < len(missed):
            cause = f"the instruments can move only {rank} of the {len(missed)} target values independently"
        return (
            f"{self.problem.model.source}: the targets {self._named(missed)} cannot be reached: {cause}. "
            f"The widest miss is {name} in {listed([period])}, at {nearest:.8g} for {self.wanted.iloc[worst]:.8g}"
        )

    def _named(self, flags: np.ndarray) -> str:
        groups = self.wanted[flags].groupby("variable", sort=False)
        return "; ".join(f"{name} in {listed(own.index.get_level_values('period'))}" for name, own in groups)


def _swings(problem: Problem) -> list[str]:
    notes, moves = [], problem.values - problem.start
    for instrument in problem.instruments:
        own = moves[[its is instrument for its, _ in problem.periods]]
        own = own[own != 0]
        if len(own) > 3 and (own[-3:] * own[-4:-1] < 0).all() and abs(own[-1]) > _SWING * np.abs(own[:2]).max():
            notes.append(
                f"the instrument {instrument.name} swings ever wider, as its lagged effects outweigh its first; "
                "control, with a cost on its changes, gives a steadier path"
            )
    return notes
