"""How pages write the estimators' names."""

METHOD_NAMES = {
    "ols": "OLS",
    "2sls": "2SLS",
    "liml": "LIML",
    "3sls": "3SLS",
    "sur": "SUR",
    "fiml": "FIML",
    "wls1": "WLS-I",
    "fimlwls1": "FIMLWLS-I",
    "wls2": "WLS-II",
    "wls3": "WLS-III",
    "2sls-wls1": "2SLS-WLS-I",
    "lad": "LAD",
    "2slad": "2SLAD",
    "wls1-once": "WLS-I, one iteration",
}
