"""Compiled arithmetic on many simulated paths at once, which the solver and the batch estimators share.

A *tile* is a group of 32 paths that are computed together, and a *lane* is one path's place in its tile. A *kernel* is
a function that Numba compiles to machine code. `tiles.py` lays arrays out in tiles, `lanes.py` has the operations that
a kernel can use on them, and `jit.py` compiles and caches kernels. `tiles.py` and `threads.py` do not import Numba.
"""
