"""The choices that Fair (1973) leaves open, and the study run again under each (see `papers/firmness.py`)."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import pandas as pd

from cowles.model.model import Model
from cowles.papers.claims import Claim
from cowles.papers.firmness import NOISE, Variant, rounding_noise
from cowles.papers.robust import study
from cowles.papers.robust.claims import claims
from cowles.papers.robust.comparison import Comparison
from cowles.papers.robust.data import real_gnp, with_productivity, with_residual_spending
from cowles.papers.series import peak_to_peak

# The size of the last digit with which each series was published.
_LAST_DIGITS = (
    dict.fromkeys(["CD", "CN", "CS", "IP", "IH", "V", "GNP", "MOOD"], 0.1)
    | dict.fromkeys(["M", "D", "LF", "LF1", "LF2"], 1.0)
    | {"HSQ": 0.1, "PD": 0.01}
)


def _with_early_mood(data: pd.DataFrame, early: pd.Series) -> pd.DataFrame:
    """Replace the early values of consumer sentiment, MOOD."""
    return data.assign(MOOD=early.combine_first(data["MOOD"]))


def _interpolated(survey: pd.Series) -> pd.Series:
    """Replace the survey's value for 1960Q3 by the mean of its neighbours."""
    return survey.mask(survey.index == "1960Q3").interpolate()


# The variants that change the data: a description, and a function of the data and of Michigan's survey before 1961.
_DATA_VARIANTS: dict[str, tuple[str, Callable[[pd.DataFrame, pd.Series], pd.DataFrame]]] = {
    "mood_from_surveys": ("MOOD before 1961 from Michigan's current series", _with_early_mood),
    "mood_interpolated": (
        "MOOD in 1960Q3 interpolated between Michigan's surveys",
        lambda data, survey: _with_early_mood(data, _interpolated(survey)),
    ),
    "mood_flat": (
        "MOOD flat before 1961",
        lambda data, survey: _with_early_mood(data, 0 * survey + data.loc["1961Q1", "MOOD"]),
    ),
    "plans_unchanged": (
        "planned investment equal to actual investment two quarters earlier",
        lambda data, _: data.assign(PE2=data["IP"].shift(2)),
    ),
    "potential_from_peaks": (
        "potential GNP drawn through the peaks of real GNP",
        lambda data, _: data.assign(GNPRS=peak_to_peak(real_gnp(data))),
    ),
    "all_private_jobs": (
        "M as all private jobs",
        lambda data, _: with_productivity(data.assign(M=data["M"] + data["MA"], MA=0.0)),
    ),
}
DESCRIPTIONS = {name: description for name, (description, _) in _DATA_VARIANTS.items()} | {
    "other_rule_for_rho": "the other rule for ρ",
    "labour_force_apart": "the labour force left out of FIML and FIMLWLS-I",
}


def judge(
    variant: Variant,
    *,
    build_model: Callable[[pd.DataFrame, bool], Model],
    data: pd.DataFrame,
    vintages: Mapping[str, pd.DataFrame],
    survey: pd.Series,
    printed: Mapping[str, Any],
    settings: Mapping[str, Any],
) -> tuple[Sequence[Claim], Sequence[str]]:
    """Run the study under one variant, and return its claims and the estimators that did not converge.

    `build_model` makes the model from data and from whether ρ is kept stationary. `survey` is Michigan's index of
    sentiment before 1961, `printed` has the paper's tables, and `settings` is the section `robust` of config.yaml.
    """
    data = vintages.get(variant.name, data)
    if variant.kind == NOISE:
        noise = rounding_noise(data, _LAST_DIGITS, variant.seed)
        # It is inventory investment that is published, not the stock.
        noise["V"] = noise["V"].cumsum()
        data = with_residual_spending(data.assign(**(data[list(noise)] + noise)))
    elif variant.name in _DATA_VARIANTS:
        _, change_data = _DATA_VARIANTS[variant.name]
        data = change_data(data, survey)
    stationary = not settings["stationary"] if variant.name == "other_rule_for_rho" else settings["stationary"]
    model = build_model(data, stationary)
    kept_at_ols = []
    if variant.name == "labour_force_apart":
        kept_at_ols = [name for name in model.equations if name.startswith("LF")]
    results = study.within_sample(model, settings["horizon"], kept_at_ols)
    results |= study.other_samples(model, settings["outside_samples"], None)
    troubles = [f"{method} did not converge" for method in results["estimation"]["unconverged"]]
    return claims(Comparison(results | dict(printed))), troubles
