"""The reader of decks for the Fair–Parke program, Ray Fair's Fortran program for estimating and solving models.

A *deck* is an input file of that program, which these modules call "the program". It is a script, not a list of
equations: its commands load data, define and estimate equations, and solve the model, and each acts on what the
earlier ones left. So a deck is read by running it, and the run yields two models: the *historical model*, as it stands
after the last estimation, and the *forecast*, as it stands at a SOLVE command.

Open `reader.py` first. It runs the `interpreter`, which keeps its state in a `deck`, and then builds the two models
with `history` and `forecast`. `commands.py` lists every command, and docs/fair-parke.md says what is supported.

Two more words recur. A *note* tells the user where a result differs from the program's, and a *place* is a file and a
line, such as "IS.INP: line 12".
"""
