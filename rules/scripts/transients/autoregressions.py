from cowles.io.results import read_result
from cowles.io.tables import read_data
from cowles.papers.transients.study import autoregressions
from cowles.workflow.step import step, store

with step() as job:
    p = job.params
    vintages = {name: read_data(job.input[name]) for name in p.vintages}
    store(job, autoregressions(vintages, read_result(job.input.printed), p.starts, p.quarters, p.weights))
