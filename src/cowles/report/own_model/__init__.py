"""The experiments and the page of `cowles report`, which runs on a user's own model and not on a paper's.

`study.py` and `outlook.py` compute the results, which the workflow stores as files. `page.py` makes the page from
those files, with `tables.py`, `figures.py` and the template `page.md.j2`. Open `study.py` first.
"""
