"""Scan the real-time vintages and many samples for the data that Sims used."""

from cowles.io.data.stored_results import read_result
from cowles.io.philadelphia import read_workbooks
from cowles.papers.transients.scan import scan
from cowles.papers.transients.study import printed_var
from cowles.workflow.step import step, store

with step() as job:
    printed = {model: printed_var(rows) for model, rows in read_result(job.input.printed).groupby("model")}
    workbooks = read_workbooks(job.input.workbooks, ["rcon", "routput"])
    # The VAR of consumption and GNP is called ols, and the AR(5) of GDP is called ar.
    pair_vintage, single_vintage = job.params.vintages
    chosen_vintages = {"ols": pair_vintage, "ar": single_vintage}
    samples = {"ols": job.params.samples["pair"], "ar": job.params.samples["single"]}
    store(job, scan(workbooks, printed, chosen_vintages, samples))
