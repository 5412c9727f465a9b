"""The choices that Sims (1996) leaves open, and the study run again under each (see `papers/firmness.py`)."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import pandas as pd

from cowles.papers.claims import Claim
from cowles.papers.firmness import NOISE, SEED, Variant, rounding_noise
from cowles.papers.transients import study
from cowles.papers.transients.claims import claims
from cowles.papers.transients.findings import Findings
from cowles.papers.transients.growth import Parameters

DESCRIPTIONS = {
    "producer_prices": "producer prices in place of commodity prices",
    "nine_from_1959": "the nine-variable VAR from 1959, when the dollar's series starts",
    "interior_optimum": "the growth model's best optimum that has no parameter at a bound",
}
# The size of the last digit with which each series was published.
_LAST_DIGITS = {
    **dict.fromkeys(["C", "GNP", "GDP", "BFI", "DEFLATOR", "M1", "UNEMPLOYMENT", "COMMODITIES"], 0.1),
    **dict.fromkeys(["DOLLAR", "STOCKS", "TBILL"], 0.01),
}
# The name under which a run's one data set stands in its results.
_VINTAGE = "varied"


class Judge:
    """A callable that runs the study under one variant, and returns the claims and any troubles.

    `data` is the main data set and `vintages` has the others. `growth` has the growth model's results on `data`; its
    search has no random part, so a new seed keeps them. `printed` has the paper's tables by file name, and `settings`
    is the section `transients` of config.yaml.
    """

    def __init__(
        self,
        data: pd.DataFrame,
        vintages: Mapping[str, pd.DataFrame],
        growth: Mapping[str, pd.DataFrame],
        printed: Mapping[str, pd.DataFrame],
        settings: Mapping[str, Any],
    ) -> None:
        self.data, self.vintages, self.growth, self.printed, self.settings = data, vintages, growth, printed, settings

    @cached_property
    def _unvaried(self) -> dict[str, pd.DataFrame]:
        """The autoregressions on the main data, which the runs that change only the seed share."""
        return study.autoregressions({_VINTAGE: self.data}, self.printed["sims_coefficients"], self.settings, 0)

    def __call__(self, variant: Variant) -> tuple[Sequence[Claim], Sequence[str]]:
        data, settings = self._data_for(variant), self._settings_for(variant)
        growth = self._growth_for(variant, data)
        if variant.kind == SEED:
            # The seed enters only the bootstrap error of one share.
            dummy = self._unvaried["dummy"].assign(ols_share_error=study.share_error(data, settings, variant.seed))
            results = self._unvaried | {"dummy": dummy}
        else:
            results = study.autoregressions({_VINTAGE: data}, self.printed["sims_coefficients"], settings, variant.seed)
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
            return study.growth(data, printed, self.settings)
        growth = dict(self.growth)
        if variant.name == "interior_optimum" and "interior" in set(growth["estimates"]["fit"]):
            # The interior optimum takes the place of the best one.
            for table, column in (("estimates", "fit"), ("forecasts", "model")):
                growth[table] = growth[table].query(f"{column} != 'full'").replace({column: {"interior": "full"}})
        return growth
