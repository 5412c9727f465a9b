"""Re-estimation of one equation on many simulated data sets at once.

A *batch* takes a tile of simulated paths (see `cowles.kernels`), and gives each the estimate that the estimator in
`cowles.estimation.single` would give it alone. Start with `base.py`. `least_squares.py`, `liml.py`, `robust.py` and
`absolute.py` each hold the batches of one family of methods. The other files are the kernels that those call.

Throughout, k counts an equation's free coefficients, p is the order of its autoregressive error, and θ is the k
coefficients β followed by the p values of ρ.
"""
