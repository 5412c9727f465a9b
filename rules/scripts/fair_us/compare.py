"""Run Fair's US model, and set the results beside the printout in his archive."""

from pathlib import Path

from cowles.io.formats.fairparke.printout import read_printout
from cowles.io.load import load_model
from cowles.papers.fair_us.study import against_printout
from cowles.workflow.step import step, store

with step() as job:
    store(job, against_printout(load_model(job.input.archive), *read_printout(Path(job.input.archive))))
