"""The `cowles` command line, built with Typer. Open `main.py` first: it lists the commands and their modules.

A command is a function whose parameters are its options and whose docstring is its --help. It imports the library
only when it runs, so that --help is quick. These modules serve all the commands:

- `options`, `inputs` and `scenarios` declare the options that several commands share;
- `command` and `output_checks` check a command line before any work starts;
- `printing` and `streams` write results, notes and progress.
"""
