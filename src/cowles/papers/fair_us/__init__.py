"""Our estimates and forecast of Ray Fair's US model, beside those that his own program printed.

His archive holds the model as a *deck*, the input file of the Fair-Parke program, and that program's printout.
`study.py` runs the deck and matches the two sets of figures, and `page.py` judges the gaps.
"""
