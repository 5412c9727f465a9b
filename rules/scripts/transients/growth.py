"""Fit the growth model of Sims (1996) to one vintage of the data."""

from cowles.io.data.reader import read_data
from cowles.io.data.stored_results import read_result
from cowles.papers.transients.growth import Parameters
from cowles.papers.transients.study import growth
from cowles.workflow.step import step, store

with step() as job:
    printed = Parameters(**read_result(job.input.printed).set_index("parameter")["value"])
    store(job, growth(read_data(job.input.data), printed, job.params.settings))
