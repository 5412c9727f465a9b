"""The reader of models in MDL, the model description language of the R package bimets.

Open `reader.py` first, which builds the model. `statements.py` shows the language and splits a text into groups of
statements, `behavioural.py` and `identities.py` turn those into equations and identities, and `expressions.py` has the
functions and operators.
"""
