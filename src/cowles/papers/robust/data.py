"""Data for the model of Fair (1973, section II and Table 1), in the paper's own names.

Spending is in billions of dollars at annual rates, real series are in 1958 dollars, and people are in thousands.
Lower-case names such as `pcdg` are FRED's codes. data/models/fair1973.toml defines the variables and names the
stand-ins among the bundled series, and `ORIGINAL_STAND_INS` names those in the data of May 1973.
"""

import numpy as np
import pandas as pd

from cowles.model.periods import Span
from cowles.papers.series import Snapshots, Workbooks, as_published, peak_to_peak, rebase, splice, year_mean

_SPAN = Span.parse("1953Q4:1973Q1")
_BASE_YEAR = 1958
_WEEKS_A_QUARTER = 13
_SPENDING_CODES = {"pcdg": "CD", "pcnd": "CN", "pcesv": "CS", "pnfi": "IP", "prfi": "IH"}
FAIRS_VINTAGE = "1973-05-17"
ORIGINAL_STAND_INS = (
    "GNP and its parts, housing starts and payrolls are as published in May 1973. From 1960Q1 the parts are "
    "model-labelled, that is, transcribed by a language model; before that they follow the growth rates of 2022 data, "
    "and consumption is scaled to its 1973 total.",
    "The runs on later vintages revise GNP, its deflator, consumption, nonresidential and inventory investment, "
    "housing starts and payrolls. The parts of consumption move with its total. Investment has vintages only in 1958 "
    "dollars, so its prices are revised with those of GNP. No later vintage of residential investment was obtained, so "
    "its revisions fall into G.",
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


def fair1973_data(raw: Snapshots) -> pd.DataFrame:
    """Build the model's data from the bundled series, which are of 2022.

    Variables that an identity defines without a lag of themselves are left for the model to compute.
    """
    quarterly, monthly = raw["fred_quarterly"], raw["fred_monthly"]
    names = _SPENDING_CODES | {"expgs": "EX", "impgs": "IMP"}
    data = quarterly[list(names)].rename(columns=names)
    data["GNP"] = quarterly["gnp"]
    data["G"] = (
        quarterly["gnp"]
        - quarterly[["pcdg", "pcnd", "pcesv", "pnfi", "prfi", "cbi", "expgs"]].sum(axis=1)
        + quarterly["impgs"]
    )
    data["V"] = quarterly["cbi"].cumsum() - quarterly["cbi"].cumsum()[_SPAN.first]
    data["HSQ"] = monthly["houst"] / 4
    # The bundled survey starts late, and its first value is carried back.
    data["MOOD"] = raw["sentiment"]["mood"].reindex(Span.parse("1959Q3:1973Q1").index).bfill()
    data["PE2"] = _planned_investment(quarterly["pnfi"])

    # Prices, government output and potential output, in 1958 dollars.
    gnp_level = year_mean(quarterly["gnp"], _BASE_YEAR)
    output = rebase(
        quarterly["outnfb"], _BASE_YEAR, gnp_level * year_mean(monthly["uspriv"] / monthly["payems"], _BASE_YEAR)
    )
    data["PD"] = rebase(quarterly["ipdnbs"], _BASE_YEAR, 100)
    data["GG"] = quarterly["gnp"] - data["PD"] * output / 100
    data["YG"] = rebase(quarterly["gnpc96"], _BASE_YEAR, gnp_level) - output
    data["GNPRS"] = quarterly["gdppot"] * gnp_level / year_mean(quarterly["gdpc1"], _BASE_YEAR)

    # Productivity, jobs and people.
    hours = rebase(quarterly["hoanbs"], _BASE_YEAR, year_mean(monthly["uspriv"] * monthly["awhman"], _BASE_YEAR))
    data["ALPHA"] = peak_to_peak((output / hours)[_SPAN.first : _SPAN.last])
    data["M"], data["MCG"] = monthly["uspriv"], monthly["usgovt"]
    data["D"] = monthly["uspriv"] + monthly["usgovt"] - monthly["ce16ov"]
    data["LF"], data["P"] = monthly["clf16ov"], monthly["cnp16ov"]
    return data[_SPAN.first : _SPAN.last]


def with_labour_split(data: pd.DataFrame, fair_us: pd.DataFrame) -> pd.DataFrame:
    """Replace the one labour force by the paper's two, from the data of Ray Fair's US model.

    LF1 is men aged 25 to 54 and LF2 all others. The US model counts people in millions.
    """
    thousands = 1000 * fair_us.reindex(data.index)
    return data.drop(columns=["LF", "P"]).assign(
        MA=0.0,
        LF1=thousands["L1"],
        LF2=thousands["L2"] + thousands["L3"],
        P1=thousands["POP1"],
        P2=thousands["POP2"] + thousands["POP3"],
        AF=thousands["AFT"],
    )


def original_data(
    raw: Snapshots, workbooks: Workbooks, fair_us: pd.DataFrame, vintage: str = FAIRS_VINTAGE
) -> pd.DataFrame:
    """Build the model's data with the national accounts as Fair had them, in May 1973.

    `fair_us` is the data of his current US model. With a later `vintage`, each part of spending takes the revision of
    the nearest series that has vintages. Exports and imports need none, since they enter only in a sum with G.
    """
    bundled, quarterly, accounts = fair1973_data(raw), raw["fred_quarterly"], raw["accounts_may_1973"]
    us, data = fair_us.reindex(bundled.index), with_labour_split(bundled, fair_us)

    def published(name: str, vintage: str = vintage) -> pd.Series:
        return as_published(workbooks[name], vintage, str(_SPAN.first))[: _SPAN.last]

    # GNP and its parts. Before the transcribed accounts start, consumption is scaled to its published total.
    real, prices = published("routput"), published("p") / 100
    data["GNP"] = real * prices
    parts = pd.DataFrame({name: splice(quarterly[code], accounts[code]) for code, name in _SPENDING_CODES.items()})
    consumption = parts[["CD", "CN", "CS"]]
    totals = consumption.sum(axis=1).where(parts.index >= accounts.index[0], published("ncon", FAIRS_VINTAGE))
    revised_totals = totals * published("ncon") / published("ncon", FAIRS_VINTAGE)
    data[list(consumption)] = consumption.mul(revised_totals / consumption.sum(axis=1), axis=0)
    # Investment has vintages only in 1958 dollars, and the deflator of GNP turns their revisions into current dollars.
    fairs_prices = published("p", FAIRS_VINTAGE) / 100
    revision = (published("rinvbf") * prices) / (published("rinvbf", FAIRS_VINTAGE) * fairs_prices)
    # The stand-in for planned investment reads quarters before the first, which no revision of the time reached.
    investment = parts["IP"] * revision.reindex(parts.index, fill_value=1.0)
    data["IP"], data["IH"] = investment, parts["IH"]
    # Inventory investment can be zero, so its revision is a difference and not a ratio.
    approximate = published("rinvchi") * prices
    transcribed = accounts["gpdi"] - accounts["pnfi"] - accounts["prfi"]
    inventory_revision = approximate - published("rinvchi", FAIRS_VINTAGE) * fairs_prices
    inventory_investment = (transcribed + inventory_revision).combine_first(approximate)
    data["V"] = inventory_investment.cumsum() - inventory_investment.iloc[0]
    data["HSQ"] = published("hstarts") / 12
    data["MOOD"] = raw["early_sentiment"]["mood"].combine_first(raw["sentiment"]["mood"])
    data["PE2"] = _planned_investment(investment)

    # Government output is its wage bill: federal civilian, military, and state and local.
    hours = {"WG": us["JG"] * us["HG"], "WM": us["JM"] * us["HM"], "WS": us["JS"] * us["HS"]}
    data["GG"] = 4 * sum(us[wage] * worked for wage, worked in hours.items())
    data["YG"] = rebase(sum(hours.values()), _BASE_YEAR, year_mean(data["GG"], _BASE_YEAR))
    data["PD"] = 100 * (data["GNP"] - data["GG"]) / (real - data["YG"])
    # Potential GNP goes into 1958 dollars by the trend of the ratio between the two measures of real output.
    log_price_ratio = np.log(real / quarterly["gdpc1"]).reindex(data.index)
    time = np.arange(len(data))
    trend = np.polyval(np.polyfit(time, log_price_ratio, 1), time)
    data["GNPRS"] = quarterly["gdppot"].reindex(data.index) * np.exp(trend)

    data["M"] = published("employ") - raw["fred_monthly"]["usgovt"]
    data["MA"], data["MCG"], data["D"] = 1000 * us["JF"] - data["M"], 1000 * (us["JG"] + us["JS"]), 1000 * us["LM"]
    data["HOURS"] = us["HF"] / _WEEKS_A_QUARTER
    return with_residual_spending(with_productivity(data))


def real_gnp(data: pd.DataFrame) -> pd.Series:
    """Return GNP in 1958 dollars, by the model's identity for GNPR."""
    return 100 * (data["GNP"] - data["GG"]) / data["PD"] + data["YG"]


def with_productivity(data: pd.DataFrame) -> pd.DataFrame:
    """Add ALPHA, the peak-to-peak trend of private output per hour."""
    return data.assign(ALPHA=peak_to_peak((real_gnp(data) - data["YG"]) / (data["M"] * data["HOURS"])))


def with_residual_spending(data: pd.DataFrame) -> pd.DataFrame:
    """Set government spending G to what the other spending leaves of GNP, so that the income identity holds."""
    private = data[list(_SPENDING_CODES.values())].sum(axis=1) + data["V"].diff().fillna(0) + data["EX"] - data["IMP"]
    return data.assign(G=data["GNP"] - private)


def _planned_investment(investment: pd.Series) -> pd.Series:
    """Return a stand-in for planned investment: investment two quarters earlier, grown at its past year's rate."""
    return investment.shift(2) * (investment.shift(2) / investment.shift(6)) ** 0.5
