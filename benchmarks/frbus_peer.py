"""One of the FRB/US experiments in pyfrbus. It prints a figure for xgdp, which cowles must give too."""

import sys

import numpy as np
import pandas as pd
from pyfrbus.frbus import Frbus
from pyfrbus.load_data import load_data

folder, experiment = sys.argv[1:]
first = pd.Period("2040Q1")
last = first + (240 if experiment == "leads" else 23)
model = Frbus(f"{folder}/model.xml", mce="mcap+wp" if experiment == "leads" else None)
data = load_data(f"{folder}/LONGBASE.TXT")
data.loc[first:last, ["dfpdbt", "dfpsrp"]] = 0, 1
if experiment == "leads":
    data.loc[first:last, "drstar"] = 1.0 * (pd.period_range(first, last) >= pd.Period("2049Q4"))
if experiment == "draws":
    paths = model.stochsim(1000, model.init_trac("1975Q1", last, data), first, last, "1975Q1", "2018Q4", nextra=5)
    print(np.std([path.loc[last, "xgdp"] for path in paths if not isinstance(path, str)]))
else:
    tracked = model.init_trac(first, last, data)
    tracked.loc[first, "rffintay_aerr"] += 1
    print((model.solve(first, last, tracked) - tracked).loc[first + 7, "xgdp"])
