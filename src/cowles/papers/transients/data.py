"""Data for Sims (1996), in levels: his own vintages, bundled series near to them, and the 2022 vintage.

Each data set has C and GNP for the two-variable models, and GDP with eight other series for the nine-variable VAR.
Lower-case names such as `gnpc96` are the codes of FRED or of the real-time workbooks.
"""

import numpy as np
import pandas as pd

from cowles.model.periods import Span
from cowles.papers.series import Snapshots, Workbooks, as_published, extend, investment_price, splice

_PAPER_SPAN = Span.parse("1948Q1:1991Q4")
_FIRST_GDP = pd.Period("1959Q1")
FIRST_QUARTER = "1947Q1"
_PAIR_WORKBOOKS = {"C": "rcon", "GNP": "routput"}
_OTHER_WORKBOOKS = {"BFI": "rinvbf", "DEFLATOR": "p", "M1": "m1", "UNEMPLOYMENT": "ruc"}


def near_original_data(raw: Snapshots) -> pd.DataFrame:
    """Build the closest data to his that the bundled series allow.

    GDP in 1987 dollars, spliced to GNP before 1959 as in his footnote 3, serves as both GDP and GNP.
    """
    quarterly, old_accounts = raw["fred_quarterly"], raw["accounts_1982_dollars"]
    output = splice(extend(old_accounts["gnp"], quarterly["gnpc96"]), raw["gdp_1987_dollars"]["gdp"][_FIRST_GDP:])
    consumption = _benchmark(
        extend(old_accounts["consum"], quarterly["pcecc96"]), raw["consumption_1987_dollars"]["cons"]
    )
    data = pd.DataFrame({"C": consumption, "GNP": output, "GDP": output}).join(_other_variables(raw))
    return data[_PAPER_SPAN.first : _PAPER_SPAN.last]


def current_data(raw: Snapshots) -> pd.DataFrame:
    """Build the data from the 2022 vintage. They run to 2019."""
    quarterly = raw["fred_quarterly"]
    data = pd.DataFrame({"C": quarterly["pcecc96"], "GNP": quarterly["gnpc96"], "GDP": quarterly["gdpc1"]}).join(
        _other_variables(raw)
    )
    return data[_PAPER_SPAN.first :]


def original_data(raw: Snapshots, workbooks: Workbooks, pair_vintage: str, vintage: str) -> pd.DataFrame:
    """Build the data from the real-time workbooks, as they were published at two dates.

    C and GNP are of `pair_vintage`. The other series are of `vintage` if a workbook has them, and otherwise bundled.
    """

    def published(name: str) -> pd.Series:
        return as_published(workbooks[name], vintage, str(_PAPER_SPAN.first))

    pair = {
        column: as_published(workbooks[name], pair_vintage, FIRST_QUARTER) for column, name in _PAIR_WORKBOOKS.items()
    }
    output = as_published(workbooks["routput"], vintage, FIRST_QUARTER)
    data = pd.DataFrame(pair | {"GDP": output} | {column: published(name) for column, name in _OTHER_WORKBOOKS.items()})
    return data.join(_other_variables(raw)[["DOLLAR", "STOCKS", "TBILL", "COMMODITIES", "PPI"]])[: _PAPER_SPAN.last]


def _other_variables(raw: Snapshots) -> pd.DataFrame:
    """Return the series of the nine-variable VAR other than output, from the 2022 vintage.

    Stock and commodity prices end in 1991. Producer prices, `PPI`, run on and can stand in for the second.
    """
    quarterly, monthly, rates = raw["fred_quarterly"], raw["fred_monthly"], raw["fred_md"]
    # Before the trade-weighted index starts: francs, yen, Canadian dollars and pounds to the dollar.
    basket = (rates["EXSZUSx"] * rates["EXJPUSx"] * rates["EXCAUSx"] / rates["EXUSUKx"]) ** 0.25
    return pd.DataFrame(
        {
            "BFI": quarterly["pnfi"] / investment_price(quarterly),
            "DEFLATOR": 100 * quarterly["gnp"] / quarterly["gnpc96"],
            "M1": splice(raw["early_money"]["m1"], monthly["m1sl"]),
            "UNEMPLOYMENT": monthly["unrate"],
            "DOLLAR": splice(basket, monthly["twexmmth"]).bfill(),
            "STOCKS": raw["stock_prices"]["sp500"],
            "TBILL": monthly["tb3ms"],
            "COMMODITIES": splice(monthly["ppiaco"], raw["commodity_prices"]["jocci"]),
            "PPI": monthly["ppiaco"],
        }
    )[_PAPER_SPAN.first :]


def _benchmark(quarterly: pd.Series, annual: pd.Series) -> pd.Series:
    """Scale a series to annual figures, with the ratio interpolated between mid-years so that no step appears."""
    ratios = annual / quarterly.groupby(quarterly.index.asfreq("Y")).mean()[annual.index]
    times = quarterly.index.year + (quarterly.index.quarter - 0.5) / 4
    return quarterly * np.interp(times, annual.index.year + 0.5, ratios)
