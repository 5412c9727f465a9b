"""Tables, figures and pages, for any model.

Open `page.py` first: it turns a Jinja template and results into a Markdown page and its HTML twin.

- Tables: `tables` (Markdown and LaTeX), `paired` (our numbers above a paper's), `export` and `downloads` (files).
- Figures: `style` (colours and panels) and `plots` (the standard plots of results).
- Equations: `equations` lists a model's, and `typesetting` turns one into LaTeX and MathML.
- `model_check` writes the text of `cowles check`, and the package `own_model` the page of `cowles report`.
"""
