"""Data for the bundled US model, in billions of 1987 dollars at annual rates and millions of people."""

import numpy as np
import pandas as pd
from statsmodels.tsa.filters.hp_filter import hpfilter

from cowles.model.periods import Span
from cowles.papers.series import Raw, investment_price, rebase, splice, year_mean

_SPAN = Span.parse("1952Q1:2019Q4")
_BASE_YEAR = 1987
# No bundled series gives the level of inventories, so the stock starts at three months of sales.
_FIRST_STOCK_IN_YEARS = 0.25
# Stiff enough that the trend of productivity does not follow the business cycle.
_SMOOTHING = 100_000


def us_data(raw: Raw) -> pd.DataFrame:
    q, m, prices = raw["fred_quarterly"], raw["fred_monthly"], raw["fred_md"]
    deflator = rebase(q["gdp"] / q["gdpc1"], _BASE_YEAR)
    to_base_year = year_mean(q["gdp"] / q["gdpc1"], _BASE_YEAR)
    import_price = rebase(q["impgs"] / q["impgsc1"], _BASE_YEAR)
    deflators = {
        "CS": ("pcesv", splice(q["pcectpi"], prices["DSERRG3M086SBEA"])),
        "CN": ("pcnd", splice(q["pcectpi"], prices["DNDGRG3M086SBEA"])),
        "CD": ("pcdg", splice(q["pcectpi"], prices["DDURRG3M086SBEA"])),
        "IHH": ("prfi", investment_price(q)),
        "IKF": ("pnfi", investment_price(q)),
        "COG": ("gce", q["gce"] / q["gcec1"]),
        "EX": ("expgs", q["expgs"] / q["expgsc1"]),
        "IM": ("impgs", import_price),
    }
    data = pd.DataFrame({name: q[nominal] / rebase(price, _BASE_YEAR) for name, (nominal, price) in deflators.items()})
    data["Y"] = q["gdp"] / deflator
    inventory_change = q["cbic1"] * to_base_year
    data["STAT"] = data["Y"] - inventory_change - data[list(deflators)].sum(axis=1) + 2 * data["IM"]
    stock = inventory_change.cumsum() / 4
    data["V"] = stock - stock[_SPAN.first] + _FIRST_STOCK_IN_YEARS * (data["Y"] - inventory_change)[_SPAN.first]
    data["YD"] = q["dpic96"] * year_mean(q["pcectpi"], _BASE_YEAR) / 100
    data["PIEF"], data["DF"], data["CUR"] = q["cp"], q["dividend"], m["currsl"]

    data["PF"], data["PIM"] = rebase(q["ipdnbs"], _BASE_YEAR), import_price
    data["WF"] = rebase(q["compnfb"], _BASE_YEAR)
    for name, series in {
        "JF": "uspriv",
        "JG": "usgovt",
        "E": "ce16ov",
        "LF": "clf16ov",
        "POP": "cnp16ov",
    }.items():
        data[name] = m[series] / 1000
    data["HF"] = rebase(q["hoanbs"] / data["JF"], _BASE_YEAR)
    data["RS"], data["RB"], data["RM"] = m["tb3ms"], raw["moodys"]["aaa"], raw["moodys"]["baa"]
    data = data[_SPAN.first : _SPAN.last]
    productivity = np.log(data["Y"] / (data["JF"] * data["HF"])).to_numpy()
    return data.assign(LAM=np.exp(hpfilter(productivity, _SMOOTHING)[1]))
