"""The study of Fair (1973) run again under other choices (see `papers/firmness.py`).

`_OPEN_CHOICES` decide the verdicts, and `DEPARTURES` are only counted. The paper's text says which list a choice is in.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from cowles.model.model import Model
from cowles.papers.claims import Claim
from cowles.papers.firmness import NOISE, Variant, rounding_noise
from cowles.papers.robust import study
from cowles.papers.robust.claims import claims
from cowles.papers.robust.comparison import Comparison
from cowles.papers.robust.data import real_gnp, with_productivity, with_residual_spending
from cowles.papers.robust.model import RhoRule, with_rule
from cowles.papers.series import peak_to_peak

# The start of a run's note that lists the estimators with some ρ on the cap.
ENDED_ON_CAP = "some ρ ended on the cap under"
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


def _log_linear_trend(series: pd.Series) -> np.ndarray:
    time = np.arange(len(series))
    return np.exp(np.polyval(np.polyfit(time, np.log(series), 1), time))


# Each is another stand-in for a series that Table 1 names but does not print. It has a description, and a function of
# the data and of Michigan's survey before 1961.
_OPEN_CHOICES: dict[str, tuple[str, Callable[[pd.DataFrame, pd.Series], pd.DataFrame]]] = {
    # Table 1 does not say which values of the "index of consumer sentiment" were used before it became quarterly.
    "mood_from_surveys": ("consumer sentiment before 1961 from Michigan's current series", _with_early_mood),
    "mood_interpolated": (
        "consumer sentiment in 1960Q3 interpolated between Michigan's surveys",
        lambda data, survey: _with_early_mood(data, _interpolated(survey)),
    ),
    "mood_flat": (
        "consumer sentiment flat before 1961",
        lambda data, survey: _with_early_mood(data, 0 * survey + data.loc["1961Q1", "MOOD"]),
    ),
    # The "two-quarter-ahead expectation" of investment was not obtained.
    "plans_unchanged": (
        "planned investment equal to actual investment two quarters earlier",
        lambda data, _: data.assign(PE2=data["IP"].shift(2)),
    ),
    # Table 1 gives no source for "potential GNP".
    "potential_from_peaks": (
        "potential GNP drawn through the peaks of real GNP",
        lambda data, _: data.assign(GNPRS=peak_to_peak(real_gnp(data))),
    ),
    # Identity 9.2 divides output by a productivity that the paper does not define.
    "steady_productivity": (
        "peak productivity growing at one steady rate",
        lambda data, _: data.assign(ALPHA=_log_linear_trend(data["ALPHA"])),
    ),
}
DEPARTURES = {
    # Every ρ of Table 2 is below one, although the lowest sum of squares of IH on his data lies above it.
    "other_rule_for_rho": "ρ unrestricted",
    # No ρ of Table 2 is at a bound, and sections III and IV use unconstrained searches.
    "rho_at_cap": "ρ at the best point up to a cap of 0.999",
    # Table 1 defines M as "private nonfarm employment".
    "all_private_jobs": "farm jobs and the self-employed counted in M",
    # Section III estimates "all 61 coefficients" together.
    "labour_force_apart": "the labour force left out of FIML and FIMLWLS-I",
}


def descriptions(stationary: bool) -> dict[str, str]:
    """Describe every named variant. If the study's ρ is not `stationary`, the other rule is the interior one."""
    other_rule = {} if stationary else {"other_rule_for_rho": "ρ at its best stationary local optimum"}
    return {name: description for name, (description, _) in _OPEN_CHOICES.items()} | DEPARTURES | other_rule


def distinct_vintages(data: pd.DataFrame, vintages: Mapping[str, pd.DataFrame]) -> dict[str, str]:
    """Describe each vintage that gets a run. One that repeats `data` gets none, and two that are alike share one."""
    repeats: dict[str, list[str]] = {}
    for name, table in vintages.items():
        if first := next((earlier for earlier in repeats if table.equals(vintages[earlier])), None):
            repeats[first].append(name)
        elif not table.equals(data):
            repeats[name] = []
    return {
        name: f"the {name} vintage" + (f" (the same data as {' and '.join(later)})" if later else "")
        for name, later in repeats.items()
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
    """Run the study under one variant. Return its claims, with notes on estimators that failed or took the cap.

    `build_model` makes the model from data and from whether ρ is kept stationary. `survey` is Michigan's index of
    sentiment before 1961, `printed` has the paper's tables, and `settings` is the section `robust` of config.yaml.
    """
    data = vintages.get(variant.name, data)
    if variant.kind == NOISE:
        noise = rounding_noise(data, _LAST_DIGITS, variant.seed)
        # It is inventory investment that is published, not the stock.
        noise["V"] = noise["V"].cumsum()
        data = with_residual_spending(data.assign(**(data[list(noise)] + noise)))
    elif variant.name in _OPEN_CHOICES:
        _, change_data = _OPEN_CHOICES[variant.name]
        data = change_data(data, survey)
    elif variant.name == "all_private_jobs":
        data = with_productivity(data.assign(M=data["M"] + data["MA"], MA=0.0))
    stationary = not settings["stationary"] if variant.name == "other_rule_for_rho" else settings["stationary"]
    model = build_model(data, stationary)
    if variant.name == "rho_at_cap":
        model = with_rule(model, RhoRule.CAP)
    kept_at_ols = []
    if variant.name == "labour_force_apart":
        kept_at_ols = [name for name in model.equations if name.startswith("LF")]
    results = study.within_sample(model, settings["horizon"], kept_at_ols)
    results |= study.other_samples(model, settings["outside_samples"], None)
    troubles = [f"{method} did not converge" for method in results["estimation"]["unconverged"]]
    troubles += [
        f"on {row.sample}, {row.note}"
        for row in results["other_sample_notes"].itertuples()
        if "did not converge" in str(row.note)
    ]
    if capped := results["estimation"]["on_cap"]:
        troubles.append(f"{ENDED_ON_CAP} {', '.join(capped)}")
    return claims(Comparison(results | dict(printed))), troubles
