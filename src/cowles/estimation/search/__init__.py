"""The optimisers that estimators share, and the region in which autoregressive errors are stationary.

    trust_region.py               maximises a likelihood by Newton's method, given its exact Hessian
    quasi_newton.py               maximises one by BFGS, given only its gradient; and `Maximum`, which both return
    stationary_region.py          says which ρs are allowed where an equation's error must stay stationary
    within_stationary_region.py   maximises subject to that
    intercepts.py                 changes coordinates, so that a search can cross Σρ = 1

In all of them `curvature` is minus the Hessian, and `information` is a positive definite guess of it. Steps are
measured in the standard errors that these imply, so the units of the data do not matter.
Sums of squares have their own minimiser, in the package `single`.
"""
