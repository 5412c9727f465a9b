"""What Fair (1973) leaves open, and the study run again under each choice."""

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

_LAST_DIGITS = (
    dict.fromkeys(["CD", "CN", "CS", "IP", "IH", "V", "GNP", "MOOD"], 0.1)
    | dict.fromkeys(["M", "D", "LF", "LF1", "LF2"], 1.0)
    | {"HSQ": 0.1, "PD": 0.01}
)


def _mood(data: pd.DataFrame, early: pd.Series) -> pd.DataFrame:
    return data.assign(MOOD=early.combine_first(data["MOOD"]))


def _interpolated(survey: pd.Series) -> pd.Series:
    return survey.mask(survey.index == "1960Q3").interpolate()


# Each takes the data and Michigan's values before 1961.
_DATA: dict[str, tuple[str, Callable[[pd.DataFrame, pd.Series], pd.DataFrame]]] = {
    "mood_from_surveys": ("MOOD before 1961 from Michigan's current series", _mood),
    "mood_interpolated": (
        "MOOD in 1960Q3 interpolated between Michigan's surveys",
        lambda data, survey: _mood(data, _interpolated(survey)),
    ),
    "mood_flat": ("MOOD flat before 1961", lambda data, survey: _mood(data, 0 * survey + data.loc["1961Q1", "MOOD"])),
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
DESCRIPTIONS = {name: description for name, (description, _) in _DATA.items()} | {
    "other_rule_for_rho": "the other rule for ρ",
    "labour_force_apart": "the labour force left out of FIML and FIMLWLS-I",
}


def judge(
    variant: Variant,
    *,
    build: Callable[[pd.DataFrame, bool], Model],
    data: pd.DataFrame,
    vintages: Mapping[str, pd.DataFrame],
    survey: pd.Series,
    printed: Mapping[str, Any],
    settings: Mapping[str, Any],
) -> tuple[Sequence[Claim], Sequence[str]]:
    """`build` makes the model from data and the rule for ρ."""
    data = vintages.get(variant.name, data)
    if variant.kind == NOISE:
        noise = rounding_noise(data, _LAST_DIGITS, variant.seed)
        # It is inventory investment that is published, not the stock.
        data = with_residual_spending(data.assign(**(data[list(noise)] + noise.assign(V=noise["V"].cumsum()))))
    elif variant.name in _DATA:
        data = _DATA[variant.name][1](data, survey)
    model = build(data, settings["stationary"] != (variant.name == "other_rule_for_rho"))
    apart = [name for name in model.equations if name.startswith("LF") and variant.name == "labour_force_apart"]
    results = study.within_sample(model, settings["horizon"], apart)
    results |= study.other_samples(model, settings["outside_samples"], None)
    unconverged = results["estimation"]["unconverged"]
    return claims(Comparison(results | dict(printed))), [f"{name} did not converge" for name in unconverged]
