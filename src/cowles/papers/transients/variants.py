"""What Sims (1996) leaves open, and the study run again under each choice."""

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
_LAST_DIGITS = dict.fromkeys(
    ["C", "GNP", "GDP", "BFI", "DEFLATOR", "M1", "UNEMPLOYMENT", "COMMODITIES"], 0.1
) | dict.fromkeys(["DOLLAR", "STOCKS", "TBILL"], 0.01)


class Judge:
    """`growth` has the growth model's results on `data`. Its search has no random part, so a new seed keeps them."""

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
        return study.autoregressions({"own": self.data}, self.printed["sims_coefficients"], self.settings, 0)

    def __call__(self, variant: Variant) -> tuple[Sequence[Claim], Sequence[str]]:
        data, settings, growth = self.vintages.get(variant.name, self.data), dict(self.settings), dict(self.growth)
        printed = Parameters(**self.printed["sims_growth"].set_index("parameter")["value"])
        if variant.kind == NOISE:
            noise = rounding_noise(data, _LAST_DIGITS, variant.seed)
            data = data.assign(**(data[list(noise)] + noise))
            growth = study.growth(data, printed, settings, known=growth["estimates"])
        elif variant.name in self.vintages:
            growth = study.growth(data, printed, settings)
        elif variant.name == "producer_prices":
            data = data.assign(COMMODITIES=data["PPI"])
        elif variant.name == "nine_from_1959":
            settings["samples"] = {**settings["samples"], "nine": "1959Q1:" + settings["samples"]["nine"].split(":")[1]}
        elif variant.name == "interior_optimum" and "interior" in set(growth["estimates"]["fit"]):
            for table, column in (("estimates", "fit"), ("forecasts", "model")):
                growth[table] = growth[table].query(f"{column} != 'full'").replace({column: {"interior": "full"}})
        if variant.kind == SEED:
            dummy = self._unvaried["dummy"].assign(ols_share_error=study.share_error(data, settings, variant.seed))
            results = self._unvaried | {"dummy": dummy}
        else:
            results = study.autoregressions({"own": data}, self.printed["sims_coefficients"], settings, variant.seed)
        troubles = ["exact ML did not converge"] * (not results["summary"]["converged"].all())
        troubles += ["a search of the growth model did not converge"] * bool(growth["estimates"]["unconverged"].any())
        results |= {f"growth_own_{name}": table for name, table in growth.items()}
        return claims(Findings(results | dict(self.printed))), troubles
