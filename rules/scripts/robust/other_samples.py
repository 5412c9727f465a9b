from cowles.io.data.tables import read_data
from cowles.papers.robust.model import model_1973
from cowles.papers.robust.study import other_samples
from cowles.workflow.step import step, store

with step() as job:
    p = job.params
    model = model_1973(job.input.model, read_data(job.input.data), p.source, p.stationary)
    store(job, other_samples(model, p.outside, p.within))
