"""Klein's Model I on bimets' data, with lines added to its equations."""

from pathlib import Path

import cowles
from cowles.io.formats.toml.model_file import ModelFile

BIMETS = Path(__file__).parents[1] / "reference" / "bimets-klein"
INSTRUMENTS = 'instruments = ["1", "P(-1)", "K(-1)", "X(-1)", "A", "T", "Wg", "G"]'
EQUATIONS = {
    "C": ("C = a0 + a1*P + a2*P(-1) + a3*W", "a0 a1 a2 a3"),
    "I": ("I = b0 + b1*P + b2*P(-1) + b3*K(-1)", "b0 b1 b2 b3"),
    "Wp": ("Wp = c0 + c1*X + c2*X(-1) + c3*A", "c0 c1 c2 c3"),
}
DATA = cowles.read_data(BIMETS / "klein.csv")


def klein_text(top=INSTRUMENTS, equations=None, K="K(-1) + I", sample="1921:1941", **lines):
    """Return the text of the model file.

    `top` stands before the equations, `equations` replaces some of them, and `K` is the right side of the identity for
    capital. Any other keyword names an equation, and holds lines to add to its section.
    """
    text = f'data = "{(BIMETS / "klein.csv").as_posix()}"\nsample = "{sample}"\n{top}\n'
    for name, (source, coefficients) in (EQUATIONS | (equations or {})).items():
        text += f'[equations.{name}]\nequation = "{source}"\ncoefficients = {coefficients.split()}\n'
        text += f"{lines.get(name, '')}\n"
    return text + f'[identities]\nX = "C + I + G"\nP = "X - T - Wp"\nW = "Wp + Wg"\nK = "{K}"\n'


def klein_with(*arguments, **options):
    """Build the model that `klein_text` writes for these arguments."""
    return ModelFile.parse(klein_text(*arguments, **options)).build(DATA, "klein.toml")


RESTRICTED = {"C": 'restrictions = ["a1 - 2*a2 = 0"]', "I": 'restrictions = ["b1 + b2 = 0.8", "b3 = -0.1"]'}
# The same, with the restrictions substituted into the equations.
SUBSTITUTED = {
    "C": ("C = a0 + a2*(2*P + P(-1)) + a3*W", "a0 a2 a3"),
    "I": ("I = b0 + b1*(P - P(-1)) + 0.8*P(-1) - 0.1*K(-1)", "b0 b1"),
}
# Keywords of `klein_text` for polynomial distributed lags in two equations.
DISTRIBUTED = {
    "equations": {"C": ("C = a0 + a1*P + a3*W", "a0 a1 a3"), "Wp": ("Wp = c0 + c1*X + c3*A", "c0 c1 c3")},
    "C": 'sample = "1924:1941"\npdl = { a1 = { degree = 2, length = 4, far = true } }',
    "Wp": 'sample = "1924:1941"\npdl.c1 = { degree = 1, length = 3 }',
}
