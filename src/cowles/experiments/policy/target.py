"""Targeting: finding the instruments' paths that put chosen variables on given paths, by Newton's method."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from cowles.errors import InputError, NumericalError
from cowles.estimation.results import Fit
from cowles.experiments.forecast.solution import chosen_variables, model_and_span
from cowles.experiments.policy.problem import (
    Instrument,
    Problem,
    parse_changes_within,
    parse_instruments,
    periods_as_text,
)
from cowles.experiments.policy.results import Targeting
from cowles.experiments.scenarios.changes import base_path, evaluate_changes
from cowles.experiments.scenarios.extension import extend_series
from cowles.experiments.scenarios.paths import paths_from_table
from cowles.experiments.scenarios.texts import Texts
from cowles.model.model import Model
from cowles.model.periods import Span
from cowles.simulation.scenario import Scenario, require_endogenous

_MAX_STEPS, _MAX_HALVINGS = 60, 20
# A miss is a target less the solution, over the variable's size. The search aims at the first of these, and must come
# within the second.
_AIM, _REACHED = 1e-13, 1e-9
# A singular value of the scaled multipliers counts as zero below this fraction of the largest.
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
    model, span = model_and_span(fit, period, scenario)
    chosen_variables(model, variables)  # A wrong name is refused before the search, not after it.
    parsed_instruments = parse_instruments(model, instruments, span)
    notes: list[str] = []
    paths = target_paths(fit, period, targets, scenario, residuals, notes)
    if not paths:
        raise InputError('give the targets, with --targets FILE or --target "Y=1.01*Y"')
    scenario = _with_starting_values(model, scenario, parsed_instruments)
    problem = Problem(fit, period, parsed_instruments, list(paths), scenario, residuals)
    target_values = pd.concat(paths, names=["variable", "period"])
    search = _TargetSearch(problem, target_values)
    notes += search.check_multipliers()
    search.run()
    columns = pd.MultiIndex.from_tuples(
        [(instrument.column, date) for instrument, date in problem.value_labels], names=["instrument", "period"]
    )
    multipliers = pd.DataFrame(problem.effects(search.cells), target_values.index, columns)
    return Targeting(*problem.outcome(variables), notes + _instability_notes(problem), multipliers)


def target_paths(
    fit: Fit,
    period: Span | str | None,
    targets: pd.DataFrame | Texts | Sequence[pd.DataFrame | str],
    scenario: Scenario,
    residuals: bool,
    notes: list[str],
    endogenous: bool = True,
) -> dict[str, pd.Series]:
    """Return the target path of each variable within the period, from tables and texts. `notes` is added to.

    A column of a table must be an endogenous variable, unless `endogenous` is false.
    """
    model, span = model_and_span(fit, period, scenario)
    sources = [targets] if isinstance(targets, pd.DataFrame | str) else list(targets)
    tables = [source for source in sources if isinstance(source, pd.DataFrame)]
    texts = [source for source in sources if isinstance(source, str)]
    paths: dict[str, pd.Series] = {}
    for table in tables:
        for name, path in paths_from_table(model, span, table, notes, endogenous=endogenous).items():
            if name in paths:
                raise InputError(f"{name} is in two tables of targets")
            paths[name] = path
    changes = parse_changes_within(model, texts, span, require_endogenous)
    base = base_path(fit, period, scenario.base, [change.expr for change in changes], residuals)
    paths = evaluate_changes(model, base, changes, paths)
    within_span = {name: path.reindex(span.index).dropna() for name, path in paths.items()}
    if shortened := [name for name, path in within_span.items() if 0 < len(path) < len(paths[name])]:
        notes.append(f"targets of {', '.join(shortened)} outside {span} are left out")
    return {name: path for name, path in within_span.items() if len(path)}


def _with_starting_values(model: Model, scenario: Scenario, instruments: Sequence[Instrument]) -> Scenario:
    """Return the scenario with each exogenous instrument carried past its data at its last value, to start from."""
    starts = {}
    for instrument in instruments:
        name, periods = instrument.name, instrument.span.index
        if not instrument.is_add_factor and model.data.loc[periods, name].isna().any():
            starts[name] = pd.Series(extend_series(model.series.columns[name], "last"), model.series.index)[periods]
    return scenario.then(Scenario(baseline=starts))


class _TargetSearch:
    """Newton's method for the instruments' values that meet `targets`, a series by variable and period.

    So that units of measurement do not matter, each target is divided by its variable's size, in `sizes`. Each
    instrument is then measured in `units`: the amount of it whose largest effect on a scaled target is one.
    `base_effects` has the multipliers of the scaled targets before any move, as (targets, values).
    """

    def __init__(self, problem: Problem, targets: pd.Series) -> None:
        self.problem, self.targets = problem, targets
        index = problem.model.series.index
        self.cells = np.array([(problem.position[name], index.get_loc(period)) for name, period in targets.index]).T
        self.sizes = np.maximum(np.abs(targets.to_numpy()), [problem.size_of(name) for name, _ in targets.index])
        self.base_effects = self._effects()
        largest_effects = np.empty(len(problem.value_labels))
        for instrument in problem.instruments:
            columns = problem.belongs_to(instrument)
            largest_effects[columns] = np.abs(self.base_effects[:, columns]).max()
        self.units = 1 / np.where(largest_effects > 0, largest_effects, 1.0)

    def _effects(self) -> np.ndarray:
        """Return the current multipliers of the scaled targets."""
        return self.problem.effects(self.cells) / self.sizes[:, np.newaxis]

    def _misses(self) -> np.ndarray:
        """Return each target less the current solution, over its size."""
        return (self.targets.to_numpy() - self.problem.table[*self.cells]) / self.sizes

    def check_multipliers(self) -> list[str]:
        """Refuse targets that the multipliers on the base path rule out, and return notes on what they leave open."""
        has_no_effect = np.count_nonzero(self.base_effects, axis=0) == 0
        is_unreachable = ~self.base_effects.any(axis=1) & (np.abs(self._misses()) > _REACHED)
        target_names = ", ".join(self.targets.index.unique("variable"))
        notes = self.problem.no_effect_notes(has_no_effect, f"the targets ({target_names})")
        if is_unreachable.any():
            names = ", ".join(instrument.name for instrument in self.problem.instruments)
            raise InputError(
                f"no instrument ({names}) has an effect on the target {self._targets_as_text(is_unreachable)}, "
                "so it cannot be reached"
            )
        if np.linalg.matrix_rank(self.base_effects * self.units, rtol=_RANK_TOLERANCE) < (~has_no_effect).sum():
            notes.append(
                "many paths reach the targets; this one changes the instruments least, each scaled by its effects"
            )
        return notes

    def run(self) -> None:
        """Move the problem's instruments until the targets are met, or raise a `NumericalError`.

        The pseudo-inverse gives the shortest step. But the multipliers of a nonlinear model change on the way, so the
        steps need not add up to the shortest move. Once the targets are reached, the excess is taken back.
        """
        problem = self.problem
        multipliers = self.base_effects * self.units
        for _ in range(_MAX_STEPS):
            values, misses = problem.values, self._misses()
            inverse = np.linalg.pinv(multipliers, rtol=_RANK_TOLERANCE)
            step = inverse @ misses
            move_so_far = (values - problem.start) / self.units
            # This undoes the part of the move that has no effect on the targets.
            take_back = inverse @ (multipliers @ move_so_far) - move_so_far
            has_excess = np.abs(take_back).max() > _REACHED * np.abs(move_so_far).max()
            widest_miss = np.abs(misses).max()
            if widest_miss <= _AIM and not has_excess:
                return
            is_reached = widest_miss <= _REACHED
            has_moved = False
            if is_reached and has_excess:
                has_moved = problem.move(values + (step + take_back) * self.units)
            if not has_moved:
                has_moved = self._take_step(step, 1 if is_reached else _MAX_HALVINGS)
            if not has_moved:
                break
            multipliers = self._effects() * self.units
        is_missed = np.abs(self._misses()) > _REACHED
        if is_missed.any():
            raise NumericalError(self._failure_message(is_missed, multipliers))

    def _take_step(self, step: np.ndarray, tries: int) -> bool:
        """Take the step, halved until it brings the targets closer. Return False, unmoved, if `tries` lengths fail."""
        problem = self.problem
        values, saved_table = problem.values, problem.table.copy()
        distance = np.linalg.norm(self._misses())
        for length in 0.5 ** np.arange(tries):
            if problem.move(values + length * step * self.units):
                if np.linalg.norm(self._misses()) < distance * (1 - 1e-4 * length):
                    return True
                problem.table[:] = saved_table
        return False

    def _failure_message(self, is_missed: np.ndarray, multipliers: np.ndarray) -> str:
        """Say which targets were missed, the likely cause, and the widest miss."""
        worst = int(np.abs(self._misses()).argmax())
        name, period = self.targets.index[worst]
        nearest = self.problem.table[*self.cells][worst]
        rank = np.linalg.matrix_rank(multipliers, rtol=_RANK_TOLERANCE)
        cause = "no move of the instruments at which the model solves comes closer"
        if rank < len(is_missed):
            cause = f"the instruments can move only {rank} of the {len(is_missed)} target values independently"
        return (
            f"{self.problem.model.source}: the targets {self._targets_as_text(is_missed)} cannot be reached: {cause}. "
            f"The widest miss is {name} in {periods_as_text([period])}, "
            f"at {nearest:.8g} for {self.targets.iloc[worst]:.8g}"
        )

    def _targets_as_text(self, flags: np.ndarray) -> str:
        """Return the flagged targets for a message, such as "C in 2020Q1:2020Q4; Y in 2020Q1"."""
        by_variable = self.targets[flags].groupby("variable", sort=False)
        return "; ".join(
            f"{name} in {periods_as_text(path.index.get_level_values('period'))}" for name, path in by_variable
        )


def _instability_notes(problem: Problem) -> list[str]:
    """Return a note on each instrument whose last four moves alternate in sign and end far larger than its first."""
    notes = []
    all_moves = problem.values - problem.start
    for instrument in problem.instruments:
        moves = all_moves[problem.belongs_to(instrument)]
        moves = moves[moves != 0]
        alternates = len(moves) > 3 and (moves[-3:] * moves[-4:-1] < 0).all()
        if alternates and abs(moves[-1]) > _SWING * np.abs(moves[:2]).max():
            notes.append(
                f"the instrument {instrument.name} swings ever wider, as its lagged effects outweigh its first; "
                "control, with a cost on its changes, gives a steadier path"
            )
    return notes
