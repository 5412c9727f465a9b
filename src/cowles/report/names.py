"""How pages write the estimators' names."""

from cowles.estimation.methods import ESTIMATORS

METHOD_NAMES = {name: row.display_name for name, row in ESTIMATORS.items()} | {"wls1-once": "WLS-I, one iteration"}
