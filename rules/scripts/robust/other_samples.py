from cowles.io.load import load_model
from cowles.papers.robust.study import other_samples
from cowles.workflow.step import step, store

with step() as job:
    store(job, other_samples(load_model(job.input.model, job.input.data), job.params.outside, job.params.within))
