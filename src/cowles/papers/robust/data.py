"""Data for the model of Fair (1973). data/models/fair1973.toml names each stand-in."""

import pandas as pd

from cowles.model.periods import Span
from cowles.papers.series import Raw, peak_to_peak, rebase, year_mean

_SPAN = Span.parse("1953Q4:1973Q1")
_BASE_YEAR = 1958


def fair1973_data(raw: Raw) -> pd.DataFrame:
    """Variables that an identity defines without a lag of themselves are left to the model."""
    q, m = raw["fred_quarterly"], raw["fred_monthly"]
    names = {
        "pcdg": "CD",
        "pcnd": "CN",
        "pcesv": "CS",
        "pnfi": "IP",
        "prfi": "IH",
        "expgs": "EX",
        "impgs": "IMP",
    }
    data = q[list(names)].rename(columns=names)
    data["GNP"] = q["gnp"]
    data["G"] = q["gnp"] - q[["pcdg", "pcnd", "pcesv", "pnfi", "prfi", "cbi", "expgs"]].sum(axis=1) + q["impgs"]
    data["V"] = q["cbi"].cumsum() - q["cbi"].cumsum()[_SPAN.first]
    data["HSQ"] = m["houst"] / 4
    data["MOOD"] = raw["sentiment"]["mood"].reindex(Span.parse("1959Q3:1973Q1").index).bfill()
    data["PE2"] = q["pnfi"].shift(2) * (q["pnfi"].shift(2) / q["pnfi"].shift(6)) ** 0.5

    gnp_level = year_mean(q["gnp"], _BASE_YEAR)
    output = rebase(q["outnfb"], _BASE_YEAR, gnp_level * year_mean(m["uspriv"] / m["payems"], _BASE_YEAR))
    data["PD"] = rebase(q["ipdnbs"], _BASE_YEAR, 100)
    data["GG"] = q["gnp"] - data["PD"] * output / 100
    data["YG"] = rebase(q["gnpc96"], _BASE_YEAR, gnp_level) - output
    data["GNPRS"] = q["gdppot"] * gnp_level / year_mean(q["gdpc1"], _BASE_YEAR)

    hours = rebase(q["hoanbs"], _BASE_YEAR, year_mean(m["uspriv"] * m["awhman"], _BASE_YEAR))
    data["ALPHA"] = peak_to_peak((output / hours)[_SPAN.first : _SPAN.last])
    data["M"], data["MCG"] = m["uspriv"], m["usgovt"]
    data["D"] = m["uspriv"] + m["usgovt"] - m["ce16ov"]
    data["LF"], data["P"] = m["clf16ov"], m["cnp16ov"]
    return data[_SPAN.first : _SPAN.last]


def with_labour_split(data: pd.DataFrame, fair_us: pd.DataFrame) -> pd.DataFrame:
    """Add the paper's two labour forces from the data of Ray Fair's US model, which are in millions."""
    thousands = 1000 * fair_us.reindex(data.index)
    return data.drop(columns=["LF", "P"]).assign(
        LF1=thousands["L1"],
        LF2=thousands["L2"] + thousands["L3"],
        P1=thousands["POP1"],
        P2=thousands["POP2"] + thousands["POP3"],
        AF=thousands["AFT"],
    )
