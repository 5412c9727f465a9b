from cowles.io.data.stored_results import read_result
from cowles.io.philadelphia import read_workbooks
from cowles.papers.transients.scan import scan
from cowles.papers.transients.study import printed_var
from cowles.workflow.step import step, store

with step() as job:
    printed = {model: printed_var(rows) for model, rows in read_result(job.input.printed).groupby("model")}
    chosen, samples = job.params.vintages, job.params.samples
    books = read_workbooks(job.input.workbooks, ["rcon", "routput"])
    store(
        job,
        scan(books, printed, {"ols": chosen[0], "ar": chosen[1]}, {"ols": samples["pair"], "ar": samples["single"]}),
    )
