from dataclasses import replace
from pathlib import Path

from cowles.estimation.estimate import estimate
from cowles.io.load import load_model
from cowles.io.saved_fit import save_fit
from cowles.workflow.step import step

with step() as job:
    spec = job.params.spec
    model = load_model(spec["model"], spec.get("data"), spec.get("sample"), **spec.get("reader", {}))
    # Notes name the model, and must not depend on the folder that it is in.
    model = replace(model, source=Path(model.source).name)
    save_fit(estimate(model, spec.get("method"), stationary=spec.get("stationary", False)), job.output.fit)
