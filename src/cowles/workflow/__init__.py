"""What the Snakemake rules under rules/ and their scripts share, and how a command runs them.

`launch.py` starts Snakemake for `make`, `cowles reproduce` and `cowles report`. The rules use `sources.py`,
`dependencies.py`, `resources.py` and `storage.py`. Each script runs inside `step.py`. `regeneration.py` compares a
rebuilt set of results with the committed one.
"""
