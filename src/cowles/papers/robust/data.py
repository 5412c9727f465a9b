"""Data for the model of Fair (1973). data/models/fair1973.toml names the stand-ins among the bundled series."""

import numpy as np
import pandas as pd

from cowles.model.periods import Span
from cowles.papers.series import Raw, Workbooks, as_published, peak_to_peak, rebase, splice, year_mean

_SPAN = Span.parse("1953Q4:1973Q1")
_BASE_YEAR = 1958
_WEEKS_A_QUARTER = 13
_PARTS = {"pcdg": "CD", "pcnd": "CN", "pcesv": "CS", "pnfi": "IP", "prfi": "IH"}
VINTAGE = "1973-05-17"
ORIGINAL_STAND_INS = (
    "GNP and its parts, housing starts and payrolls are as published in May 1973. From 1960Q1 the parts are "
    "model-labelled, that is, transcribed by a language model; before that they follow the growth rates of 2022 data, "
    "and consumption is scaled to its 1973 total.",
    "The runs on later vintages take GNP, total consumption, housing starts and payrolls from those. Investment exists "
    "only as of May 1973.",
    "HSQ is at a monthly rate. The paper says quarterly, but that would make its three coefficients a third of the "
    "printed ones. This is a unit only, and changes no prediction. HSQ and IH include farms.",
    "MOOD before 1961 is from Michigan's current series, with 1959Q3 interpolated.",
    "PE2, planned investment, is missing. In its place is a forecast of actual investment from its growth in the year "
    "that ends two quarters earlier.",
    "GG and YG, government output, are built from the government's jobs, hours and wages in Fair's current archive. "
    "PD is what they leave of GNP. Farm output is missing, so Y includes it.",
    "GNPRS, potential GNP, is the Congressional Budget Office's of 2022, put into 1958 dollars by a log-linear trend.",
    "M is payrolls less 2022 figures for government payrolls. MA is all other private jobs, with the self-employed. "
    "They, MCG, D, hours, the labour forces and the populations are from Fair's current archive.",
    "EX and IMP are 2022 figures. They enter only in a sum with G, which is the rest of GNP, so they change nothing.",
)


def fair1973_data(raw: Raw) -> pd.DataFrame:
    """Variables that an identity defines without a lag of themselves are left to the model."""
    q, m = raw["fred_quarterly"], raw["fred_monthly"]
    names = _PARTS | {"expgs": "EX", "impgs": "IMP"}
    data = q[list(names)].rename(columns=names)
    data["GNP"] = q["gnp"]
    data["G"] = q["gnp"] - q[["pcdg", "pcnd", "pcesv", "pnfi", "prfi", "cbi", "expgs"]].sum(axis=1) + q["impgs"]
    data["V"] = q["cbi"].cumsum() - q["cbi"].cumsum()[_SPAN.first]
    data["HSQ"] = m["houst"] / 4
    data["MOOD"] = raw["sentiment"]["mood"].reindex(Span.parse("1959Q3:1973Q1").index).bfill()
    data["PE2"] = _planned(q["pnfi"])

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
        MA=0.0,
        LF1=thousands["L1"],
        LF2=thousands["L2"] + thousands["L3"],
        P1=thousands["POP1"],
        P2=thousands["POP2"] + thousands["POP3"],
        AF=thousands["AFT"],
    )


def original_data(raw: Raw, books: Workbooks, fair_us: pd.DataFrame, vintage: str = VINTAGE) -> pd.DataFrame:
    """The accounts as Fair had them. With a later `vintage`, the parts of consumption move with its total."""
    bundled, q, accounts = fair1973_data(raw), raw["fred_quarterly"], raw["accounts_may_1973"]
    us, data = fair_us.reindex(bundled.index), with_labour_split(bundled, fair_us)

    def published(name: str, vintage: str = vintage) -> pd.Series:
        return as_published(books[name], vintage, str(_SPAN.first))

    real, prices = published("routput"), published("p") / 100
    data["GNP"] = real * prices
    parts = pd.DataFrame({name: splice(q[code], accounts[code]) for code, name in _PARTS.items()})
    consumption = parts[["CD", "CN", "CS"]]
    totals = consumption.sum(axis=1).where(parts.index >= accounts.index[0], published("ncon", VINTAGE))
    revised = totals * published("ncon") / published("ncon", VINTAGE)
    data[list(consumption)] = consumption.mul(revised / consumption.sum(axis=1), axis=0)
    data[["IP", "IH"]] = parts[["IP", "IH"]]
    stocks = (accounts["gpdi"] - accounts["pnfi"] - accounts["prfi"]).combine_first(published("rinvchi") * prices)
    data["V"] = stocks.cumsum() - stocks.iloc[0]
    data["HSQ"] = published("hstarts") / 12
    data["MOOD"] = raw["early_sentiment"]["mood"].combine_first(raw["sentiment"]["mood"])
    data["PE2"] = _planned(parts["IP"])

    hours = {"WG": us["JG"] * us["HG"], "WM": us["JM"] * us["HM"], "WS": us["JS"] * us["HS"]}
    data["GG"] = 4 * sum(us[wage] * worked for wage, worked in hours.items())
    data["YG"] = rebase(sum(hours.values()), _BASE_YEAR, year_mean(data["GG"], _BASE_YEAR))
    data["PD"] = 100 * (data["GNP"] - data["GG"]) / (real - data["YG"])
    units = np.log(real / q["gdpc1"]).reindex(data.index)
    time = np.arange(len(data))
    data["GNPRS"] = q["gdppot"].reindex(data.index) * np.exp(np.polyval(np.polyfit(time, units, 1), time))

    data["M"] = published("employ") - raw["fred_monthly"]["usgovt"]
    data["MA"], data["MCG"], data["D"] = 1000 * us["JF"] - data["M"], 1000 * (us["JG"] + us["JS"]), 1000 * us["LM"]
    data["HOURS"] = us["HF"] / _WEEKS_A_QUARTER
    return with_residual_spending(with_productivity(data))


def real_gnp(data: pd.DataFrame) -> pd.Series:
    return 100 * (data["GNP"] - data["GG"]) / data["PD"] + data["YG"]


def with_productivity(data: pd.DataFrame) -> pd.DataFrame:
    return data.assign(ALPHA=peak_to_peak((real_gnp(data) - data["YG"]) / (data["M"] * data["HOURS"])))


def with_residual_spending(data: pd.DataFrame) -> pd.DataFrame:
    """G closes the income identity."""
    private = data[list(_PARTS.values())].sum(axis=1) + data["V"].diff().fillna(0) + data["EX"] - data["IMP"]
    return data.assign(G=data["GNP"] - private)


def _planned(investment: pd.Series) -> pd.Series:
    return investment.shift(2) * (investment.shift(2) / investment.shift(6)) ** 0.5
