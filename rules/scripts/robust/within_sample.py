from cowles.io.data.tables import read_data
from cowles.papers.robust.model import model_1973
from cowles.papers.robust.study import other_rule, within_sample
from cowles.workflow.step import step, store

with step() as job:
    p, data = job.params, read_data(job.input.data)
    store(job, within_sample(model_1973(job.input.model, data, p.source, p.stationary), p.horizon))
    store(job, other_rule(model_1973(job.input.model, data, p.source, not p.stationary)))
