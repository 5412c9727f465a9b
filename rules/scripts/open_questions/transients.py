"""Measure Sims's initial transients on samples that end later than his."""

from cowles.io.data.reader import read_data
from cowles.papers.open_questions.study import later_transients
from cowles.workflow.step import step, store

with step() as job:
    store(job, later_transients(read_data(job.input.data), job.params.samples, job.params.draws, job.params.seed))
