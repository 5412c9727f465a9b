"""Data for Sims (1996), in levels: his own vintages; bundled series near to them; and the 2022 vintage."""

import numpy as np
import pandas as pd

from cowles.model.periods import Span
from cowles.papers.series import Raw, Workbooks, as_published, extend, investment_price, splice

_PAPER = Span.parse("1948Q1:1991Q4")
_FIRST_GDP = pd.Period("1959Q1")
FIRST_QUARTER = "1947Q1"
_PAIR_BOOKS = {"C": "rcon", "GNP": "routput"}
_BOOKS = {"BFI": "rinvbf", "DEFLATOR": "p", "M1": "m1", "UNEMPLOYMENT": "ruc"}


def near_original_data(raw: Raw) -> pd.DataFrame:
    """GDP in 1987 dollars, spliced to GNP before 1959 as in his footnote 3, serves as both GDP and GNP."""
    q, old = raw["fred_quarterly"], raw["accounts_1982_dollars"]
    output = splice(extend(old["gnp"], q["gnpc96"]), raw["gdp_1987_dollars"]["gdp"][_FIRST_GDP:])
    consumption = _benchmark(extend(old["consum"], q["pcecc96"]), raw["consumption_1987_dollars"]["cons"])
    data = pd.DataFrame({"C": consumption, "GNP": output, "GDP": output}).join(_other_variables(raw))
    return data[_PAPER.first : _PAPER.last]


def current_data(raw: Raw) -> pd.DataFrame:
    """Runs to 2019."""
    q = raw["fred_quarterly"]
    data = pd.DataFrame({"C": q["pcecc96"], "GNP": q["gnpc96"], "GDP": q["gdpc1"]}).join(_other_variables(raw))
    return data[_PAPER.first :]


def original_data(raw: Raw, books: Workbooks, pair_vintage: str, vintage: str) -> pd.DataFrame:
    """C and GNP are of the first vintage, and all that a workbook has of the rest is of the second."""

    def published(name: str) -> pd.Series:
        return as_published(books[name], vintage, str(_PAPER.first))

    pair = {column: as_published(books[name], pair_vintage, FIRST_QUARTER) for column, name in _PAIR_BOOKS.items()}
    output = as_published(books["routput"], vintage, FIRST_QUARTER)
    data = pd.DataFrame(pair | {"GDP": output} | {column: published(name) for column, name in _BOOKS.items()})
    return data.join(_other_variables(raw)[["DOLLAR", "STOCKS", "TBILL", "COMMODITIES", "PPI"]])[: _PAPER.last]


def _other_variables(raw: Raw) -> pd.DataFrame:
    """The rest of the nine-variable VAR, of the 2022 vintage. Stock and commodity prices end in 1991; `PPI` runs on."""
    q, m, rates = raw["fred_quarterly"], raw["fred_monthly"], raw["fred_md"]
    basket = (rates["EXSZUSx"] * rates["EXJPUSx"] * rates["EXCAUSx"] / rates["EXUSUKx"]) ** 0.25
    return pd.DataFrame(
        {
            "BFI": q["pnfi"] / investment_price(q),
            "DEFLATOR": 100 * q["gnp"] / q["gnpc96"],
            "M1": splice(raw["early_money"]["m1"], m["m1sl"]),
            "UNEMPLOYMENT": m["unrate"],
            "DOLLAR": splice(basket, m["twexmmth"]).bfill(),
            "STOCKS": raw["stock_prices"]["sp500"],
            "TBILL": m["tb3ms"],
            "COMMODITIES": splice(m["ppiaco"], raw["commodity_prices"]["jocci"]),
            "PPI": m["ppiaco"],
        }
    )[_PAPER.first :]


def _benchmark(quarterly: pd.Series, annual: pd.Series) -> pd.Series:
    """Scale to annual totals, with the ratio interpolated between mid-years so that no step appears."""
    ratios = annual / quarterly.groupby(quarterly.index.asfreq("Y")).mean()[annual.index]
    times = quarterly.index.year + (quarterly.index.quarter - 0.5) / 4
    return quarterly * np.interp(times, annual.index.year + 0.5, ratios)
