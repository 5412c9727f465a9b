import numpy as np

from cowles.kernels.elementary import exp, log
from cowles.kernels.jit import kernel
from cowles.kernels.tiles import empty_lanes


@kernel
def both(registers):
    for row in range(0, len(registers), 3):
        exp(registers, row + 1, row)
        log(registers, row + 2, row)


def test_exp_and_log_match_the_c_library():
    registers = empty_lanes(600)
    x = registers[::3] = np.random.default_rng(0).normal(size=(200, 32)) * np.geomspace(1e-8, 100, 200)[:, None]
    both(registers)
    np.testing.assert_array_max_ulp(registers[1::3], np.exp(x), 2)
    np.testing.assert_array_max_ulp(registers[2::3][x > 0], np.log(x[x > 0]), 2)
    assert np.isnan(registers[2::3][x < 0]).all()
