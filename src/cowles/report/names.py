"""The estimators' names as pages write them, such as 2SLS for the method `2sls`."""

from cowles.estimation.methods import ESTIMATORS

METHOD_NAMES = {name: method.display_name for name, method in ESTIMATORS.items()} | {
    "wls1-once": "WLS-I, one iteration"
}
