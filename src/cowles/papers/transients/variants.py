"""The choices that Sims (1996) leaves open or did not make, and the study run again under each.

`papers/firmness.py` explains the kinds of run.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from cowles.papers.claims import Claim
from cowles.papers.firmness import NOISE, Variant, rounding_noise
from cowles.papers.transients import study
from cowles.papers.transients.claims import claims
from cowles.papers.transients.findings import Findings
from cowles.papers.transients.growth import Parameters
from cowles.papers.transients.study import Choices

DESCRIPTIONS = {
    # Section 2 names "the commodity price index" and the "international value of the dollar", but no source for either.
    "producer_prices": "producer prices in place of commodity prices",
    "dollar_flat_to_1973": "the dollar held flat until 1973, when its trade-weighted index starts",
    # Section 1 describes Figure 1 as a model of "real GNP" from an earlier paper, and gives no sample.
    "trend_on_gnp": "Figure 1's model fitted to GNP, over the sample of the two-variable VAR",
    # Section 2 measures distances in standard deviations, and does not say how the errors' variance was estimated.
    "degrees_of_freedom": "least squares' error variances corrected for degrees of freedom",
    # Section 3 favours a weight of one, but lets the observation be scaled to any "reasonable weight".
    "heavier_dummy": "a weight of 5 on the dummy observation",
    # Section 4 gives no bounds for the search, and none of its estimates looks like one.
    "interior_optimum": "the growth model's best optimum that has no parameter at a bound",
    # Section 3 says of Figures 4 to 7 that the data "begin with the immediate post-World-War-II period".
    "nine_from_1959": "the nine-variable VAR from 1959, when the dollar's series starts",
}
# The choices that the author did not make. They are counted, and decide no verdict.
DEPARTURES = ("nine_from_1959",)
_CHOICES = {
    "trend_on_gnp": Choices(trend_on_gnp=True),
    "degrees_of_freedom": Choices(degrees_of_freedom=True),
    "heavier_dummy": Choices(dummy_weight=5),
}
# The size of the last digit with which each series was published.
_LAST_DIGITS = {
    **dict.fromkeys(["C", "GNP", "GDP", "BFI", "DEFLATOR", "M1", "UNEMPLOYMENT", "COMMODITIES"], 0.1),
    **dict.fromkeys(["DOLLAR", "STOCKS", "TBILL"], 0.01),
}
_FIRST_TRADE_WEIGHTED_DOLLAR = pd.Period("1973Q1")
# The name under which a run's one data set stands in its results.
_VINTAGE = "varied"


class Judge:
    """A callable that runs the study under one variant, and returns the claims and any troubles.

    `data` is the main data set and `vintages` has the others. `growth` has the growth model's results on `data`, and
    `growth_by_vintage` those on any other data set that has been fitted already. `printed` has the paper's tables by
    file name, and `settings` is the section `transients` of config.yaml. No claim depends on a seed.
    """

    def __init__(
        self,
        data: pd.DataFrame,
        vintages: Mapping[str, pd.DataFrame],
        growth: Mapping[str, pd.DataFrame],
        printed: Mapping[str, pd.DataFrame],
        settings: Mapping[str, Any],
        growth_by_vintage: Mapping[str, Mapping[str, pd.DataFrame]] | None = None,
    ) -> None:
        self.data, self.vintages, self.growth, self.printed = data, vintages, growth, printed
        # No claim reads the other weights of the dummy observation.
        self.settings = {**settings, "dummy_weights": []}
        self.growth_by_vintage = growth_by_vintage or {}

    def __call__(self, variant: Variant) -> tuple[Sequence[Claim], Sequence[str]]:
        data, settings = self._data_for(variant), self._settings_for(variant)
        growth = {**self.growth, **self._growth_for(variant, data)}
        choices = _CHOICES.get(variant.name, Choices())
        results = study.autoregressions({_VINTAGE: data}, self.printed["sims_coefficients"], settings, choices)
        troubles = []
        if not results["summary"]["converged"].all():
            troubles.append("exact ML did not converge")
        if growth["estimates"]["unconverged"].any():
            troubles.append("a search of the growth model did not converge")
        results |= {f"growth_{_VINTAGE}_{name}": table for name, table in growth.items()}
        return claims(Findings(results | dict(self.printed))), troubles

    def _data_for(self, variant: Variant) -> pd.DataFrame:
        """Return the data that a variant runs on."""
        if variant.kind == NOISE:
            noise = rounding_noise(self.data, _LAST_DIGITS, variant.seed)
            return self.data.assign(**(self.data[list(noise)] + noise))
        if variant.name == "producer_prices":
            return self.data.assign(COMMODITIES=self.data["PPI"])
        if variant.name == "dollar_flat_to_1973":
            dollar, start = self.data["DOLLAR"], _FIRST_TRADE_WEIGHTED_DOLLAR
            return self.data.assign(DOLLAR=dollar.mask(dollar.index < start, dollar[start]))
        return self.vintages.get(variant.name, self.data)

    def _settings_for(self, variant: Variant) -> Mapping[str, Any]:
        """Return the settings that a variant runs with."""
        if variant.name != "nine_from_1959":
            return self.settings
        samples = self.settings["samples"]
        _, last_quarter = samples["nine"].split(":")
        return {**self.settings, "samples": {**samples, "nine": f"1959Q1:{last_quarter}"}}

    def _growth_for(self, variant: Variant, data: pd.DataFrame) -> Mapping[str, pd.DataFrame]:
        """Return the growth model's results under a variant, fitting it again only if C or GNP have changed."""
        printed = Parameters(**self.printed["sims_growth"].set_index("parameter")["value"])
        if variant.kind == NOISE:
            return study.growth(data, printed, self.settings, nearby_estimates=self.growth["estimates"])
        if variant.name in self.vintages:
            return self.growth_by_vintage.get(variant.name) or study.growth(data, printed, self.settings)
        growth = dict(self.growth)
        if variant.name == "interior_optimum" and "interior" in set(growth["estimates"]["fit"]):
            # The interior optimum takes the place of the best one.
            for table, column in (("estimates", "fit"), ("forecasts", "model")):
                growth[table] = growth[table].query(f"{column} != 'full'").replace({column: {"interior": "full"}})
        return growth
