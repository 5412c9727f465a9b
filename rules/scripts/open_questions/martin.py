"""Correct the coefficients of MARTIN, and store the results with the runs that judge them again."""

import pandas as pd

from cowles.io.data.stored_results import read_result
from cowles.io.load import load_model
from cowles.papers.open_questions.martin import Study
from cowles.workflow.step import step, store

with step() as job:
    study = Study(load_model(job.input.model, job.input.data), job.params.settings, job.threads)
    runs = pd.concat(map(read_result, job.input.runs)).sort_values("run")
    store(job, study.run(job.params.seed) | {"martin_firmness": runs})
