"""Data for the bundled US model, in billions of 1987 dollars at annual rates and millions of people.

The variables have the names of Fair's US model, and data/models/us.toml defines them. Lower-case names such as `pcesv`
are FRED's codes.
"""

import numpy as np
import pandas as pd
from statsmodels.tsa.filters.hp_filter import hpfilter

from cowles.model.periods import Span
from cowles.papers.series import Snapshots, investment_price, rebase, splice, year_mean

_SPAN = Span.parse("1952Q1:2019Q4")
_BASE_YEAR = 1987
# No bundled series gives the level of inventories, so the stock starts at three months of sales.
_FIRST_STOCK_IN_YEARS = 0.25
# Stiff enough that the trend of productivity does not follow the business cycle.
_SMOOTHING = 100_000
_PEOPLE_CODES = {"JF": "uspriv", "JG": "usgovt", "E": "ce16ov", "LF": "clf16ov", "POP": "cnp16ov"}


def us_data(raw: Snapshots) -> pd.DataFrame:
    """Build the model's series from the bundled snapshots, for 1952Q1 to 2019Q4."""
    quarterly, monthly, prices = raw["fred_quarterly"], raw["fred_monthly"], raw["fred_md"]
    deflator = rebase(quarterly["gdp"] / quarterly["gdpc1"], _BASE_YEAR)
    to_base_year = year_mean(quarterly["gdp"] / quarterly["gdpc1"], _BASE_YEAR)
    import_price = rebase(quarterly["impgs"] / quarterly["impgsc1"], _BASE_YEAR)
    # Each kind of real spending, by the code of its nominal series and its price.
    spending = {
        "CS": ("pcesv", splice(quarterly["pcectpi"], prices["DSERRG3M086SBEA"])),
        "CN": ("pcnd", splice(quarterly["pcectpi"], prices["DNDGRG3M086SBEA"])),
        "CD": ("pcdg", splice(quarterly["pcectpi"], prices["DDURRG3M086SBEA"])),
        "IHH": ("prfi", investment_price(quarterly)),
        "IKF": ("pnfi", investment_price(quarterly)),
        "COG": ("gce", quarterly["gce"] / quarterly["gcec1"]),
        "EX": ("expgs", quarterly["expgs"] / quarterly["expgsc1"]),
        "IM": ("impgs", import_price),
    }
    data = pd.DataFrame(
        {name: quarterly[nominal] / rebase(price, _BASE_YEAR) for name, (nominal, price) in spending.items()}
    )
    data["Y"] = quarterly["gdp"] / deflator
    inventory_change = quarterly["cbic1"] * to_base_year
    # The discrepancy in the income identity. The sum counts imports once with the wrong sign, hence the 2.
    data["STAT"] = data["Y"] - inventory_change - data[list(spending)].sum(axis=1) + 2 * data["IM"]
    stock = inventory_change.cumsum() / 4
    data["V"] = stock - stock[_SPAN.first] + _FIRST_STOCK_IN_YEARS * (data["Y"] - inventory_change)[_SPAN.first]
    data["YD"] = quarterly["dpic96"] * year_mean(quarterly["pcectpi"], _BASE_YEAR) / 100
    data["PIEF"], data["DF"], data["CUR"] = quarterly["cp"], quarterly["dividend"], monthly["currsl"]

    data["PF"], data["PIM"] = rebase(quarterly["ipdnbs"], _BASE_YEAR), import_price
    data["WF"] = rebase(quarterly["compnfb"], _BASE_YEAR)
    for name, code in _PEOPLE_CODES.items():
        data[name] = monthly[code] / 1000
    data["HF"] = rebase(quarterly["hoanbs"] / data["JF"], _BASE_YEAR)
    data["RS"], data["RB"], data["RM"] = monthly["tb3ms"], raw["moodys"]["aaa"], raw["moodys"]["baa"]
    data = data[_SPAN.first : _SPAN.last]
    productivity = np.log(data["Y"] / (data["JF"] * data["HF"])).to_numpy()
    _, trend = hpfilter(productivity, _SMOOTHING)
    return data.assign(LAM=np.exp(trend))
