"""The reproduction of Fair (1992, 1996), which measure the bias of lag coefficients in a whole model.

A *lag coefficient* is that of an equation's lagged dependent variable. Its *median-unbiased* (MU) value is the one at
which half of all simulated 2SLS estimates fall below the actual estimate, and its *bias* is the estimate less that
value. The procedure that finds it is in `cowles.experiments.median_unbiased`. It repeats *passes* of simulation and
re-estimation until each *gap*, between the median of the simulated estimates and the actual one, is closed. The *focus*
names the coefficient to correct in each equation. An equation that will not converge is *held* at its 2SLS estimate.
*Andrews' bias* is the exact one for an equation with only a constant, a trend and the lag (Andrews, 1993).

Open `study.py` first, for the biases, and then `consequences.py`, for what correcting them changes. `data.py` builds
the bundled model's series, and `paper_results.py` gathers the results for one paper. `claims.py` measures the
conclusions, and `causes.py` names the equations behind a miss. `variants.py` repeats all this under other choices.
`page.py` shows it, with `outcomes.py`, `tables.py`, `figures.py` and the variables' names in `meanings.py`.
"""
