"""Put the repeated runs of a study, which several jobs carried out, into one table in their order."""

import pandas as pd

from cowles.io.data.stored_results import read_result
from cowles.workflow.step import step, store

with step() as job:
    store(job, {"runs": pd.concat(map(read_result, job.input.parts)).sort_values("run", kind="stable")})
