"""Carrying series past their last value, at that level or at its rate of growth."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from cowles.errors import InputError, located, suggestion
from cowles.model.evaluation import Series
from cowles.model.model import Model
from cowles.model.names import split_name
from cowles.simulation.scenario import require_exogenous

RULES = ("last", "growth")
Extend = str | Sequence[str] | Mapping[str, str] | None
_NAMES_SHOWN = 12


def extension_rules(model: Model, extend: Extend) -> dict[str, str]:
    """The rule of each exogenous series, from texts such as "growth" for all and "RS=last" for one."""
    pairs: list[tuple[str, str | None]]
    if isinstance(extend, Mapping):
        pairs = list(extend.items())
    else:
        pairs = [split_name(text, "=") for text in ([extend] if isinstance(extend, str) else extend or ())]
    general, own = set[str](), dict[str, str]()
    for name, rule in pairs:
        with located("extend"):
            if (chosen := name if rule is None else rule) not in RULES:
                raise InputError(
                    f"expected last, growth or such as G=growth, not {chosen!r}.{suggestion(chosen, RULES)}"
                )
            if rule is None:
                general.add(chosen)
            else:
                require_exogenous(model, name)
            if len(general) > 1 or (rule and own.setdefault(name, rule) != rule):
                raise InputError(f"both last and growth are given for {name if rule else 'every series'}")
    return {name: rule for rule in general for name in model.exogenous} | own


def extended(values: np.ndarray, rule: str | None, stop: int | None = None) -> np.ndarray:
    """`values`, carried up to row `stop`. Gaps before the last value stay."""
    last = _last_row(values)
    if rule is None or last is None:
        return values
    result, rows = values.copy(), np.arange(last + 1, len(values) if stop is None else stop)
    with np.errstate(over="ignore"):
        result[rows] = values[last] * (_factor(values, last) if rule == "growth" else 1.0) ** (rows - last)
    return result


def extension_notes(series: Series, rules: Mapping[str, str]) -> list[str]:
    """What `rules`, each of which adds a value, assume."""
    held, growing, rateless, trends = [], [], [], []
    for name, rule in rules.items():
        values, last = series.columns[name], _last_row(series.columns[name]) or 0
        factor, steps = _factor(values, last), np.diff(values[max(last - 4, 0) : last + 1])
        if rule == "growth" and factor != 1:
            growing.append(f"{name} ({100 * (factor - 1):.3g}%)")
        else:
            held.append(name)
            rateless += (
                [name] if rule == "growth" and values[last] and (not last or values[last - 1] != values[last]) else []
            )
        if len(steps) == 4 and steps[0] and np.allclose(steps, steps[0], rtol=1e-9, atol=0):
            trends.append(name)
    notes = {
        "held at the last value: {}": held,
        "growing at the last period's rate: {}": growing,
        "without a last rate of growth, since the value before is missing, zero or of the other sign: {}": rateless,
    }
    return [note.format(first_names(names)) for note, names in notes.items() if names] + [
        f'{name} has moved by equal steps, as a trend does; --set "{name}={name}(-1)+'
        f'{np.diff(series.columns[name][~np.isnan(series.columns[name])])[-1]:g}" continues it'
        for name in trends
    ]


def _last_row(values: np.ndarray) -> int | None:
    known = np.flatnonzero(~np.isnan(values))
    return int(known[-1]) if len(known) else None


def _factor(values: np.ndarray, last: int) -> float:
    return float(values[last] / values[last - 1]) if last and values[last] * values[last - 1] > 0 else 1.0


def first_names(names: Iterable[str]) -> str:
    names = list(names)
    more = len(names) - _NAMES_SHOWN
    return ", ".join(names[:_NAMES_SHOWN]) + (f" and {more} more" if more > 0 else "")
