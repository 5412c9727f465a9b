"""Turning the changes that a user writes into a `Scenario`, and measuring their effects.

A result is built in three steps. The baseline is the data, completed past their end and amended by `--set`. The base
path is the model's dynamic solution on the baseline. The changes then depart from it: a shock sets an exogenous
variable, an add factor is added to an equation, and a hold fixes an endogenous variable to a path.

Start with `scenario_of` in `changes.py`, which calls on the other files, or with `multipliers.py`. The reach of an
exogenous series is the span of periods in which its values can affect a solution, through its lags and leads too.
"""
