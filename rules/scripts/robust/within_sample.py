from cowles.io.load import load_model
from cowles.papers.robust.study import within_sample
from cowles.workflow.step import step, store

with step() as job:
    store(job, within_sample(load_model(job.input.model, job.input.data), job.params.horizon))
