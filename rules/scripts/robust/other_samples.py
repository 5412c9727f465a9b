"""Compare OLS and WLS-I on other samples of the 1973 model, as in the paper's Table 4."""

from cowles.io.data.reader import read_data
from cowles.papers.robust.model import model_1973
from cowles.papers.robust.study import other_samples
from cowles.workflow.step import step, store

with step() as job:
    params = job.params
    model = model_1973(job.input.model, read_data(job.input.data), params.source, params.stationary)
    store(job, other_samples(model, params.outside, params.within))
