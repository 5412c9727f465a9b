"""The tests of one equation's specification and stability. docs/equation-tests.md describes them for users.

Open `battery.py` first. It runs the tests with the options of `options.py`, and returns the table of `results.py`.

    diagnostics.py         weak instruments, over-identification and serial correlation
    additions.py           omitted regressors or ρs, by default those of `default_additions.py`
    chow.py                a break at a known date, and the forecasts from it on
    andrews_ploberger.py   a break at an unknown date, with its p-value from `exp_wald.py`
    end_of_sample.py       a break in the last few periods
    restrictions.py        linear restrictions on coefficients, which `estimate` itself tests

Most compare an equation's OLS or 2SLS estimates (`estimates.py`) on different periods (`refits.py` and
`linear_refits.py`), as the χ² of a break does (`break_statistic.py`).

In their formulas S is the minimand, which is e′Pe or for OLS e′e, and SSR is e′e. A *row* is the position of a period
in the sample, counted from zero and without the omitted periods.
"""
