"""The reader of model.xml, the file in which the Federal Reserve's Python package pyfrbus holds the FRB/US model.

Open `reader.py` first, which builds the model. `elements.py` reads the XML, `variables.py` takes each variable's
equations and coefficients from it, and `expressions.py` gives the language of those equations.
"""
