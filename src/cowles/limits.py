"""Bounds on input, far above real use, so that a mistake is refused at once. docs/model-file.md lists them."""

MODEL_FILE_BYTES = 10_000_000
DATA_FILE_BYTES = 100_000_000
EQUATIONS = 20_000
EXPRESSION_DEPTH = 100
EXPRESSION_NODES = 100_000
LAG = 1_000
AR_ORDER = 100
REPETITIONS = 10_000_000
NUMBERS_KEPT = 250_000_000
