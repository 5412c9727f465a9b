import json
from pathlib import Path

from cowles.workflow.dependencies import bundled, bundled_files, code, page_code
from cowles.workflow.sources import SOURCES

SOURCE = SOURCES[config.get("source", "bundled")]
RESULTS, SCRATCH, LOGS = SOURCE.results, SOURCE.scratch, SOURCE.logs


def results(folder, *names):
    """Result files by name, for a step whose script returns results of those names."""
    return {name.split(".")[0]: f"{folder}/{name}" for name in names}


def page_files(name, *figures):
    """The outputs of a page, listed for `snakemake --report`."""
    return {
        "markdown": f"{SOURCE.reports}/{name}.md",
        "html": f"{SOURCE.reports}/{name}.html",
        "figures": [report(f"{SOURCE.reports}/figures/{name}_{figure}.svg", category=name) for figure in figures],
    }


def archive_path(wildcards=None):
    from cowles.io.fairparke.download import cached_archive

    return config.get("archive") or str(cached_archive())


# `cowles report` describes the user's model in this file.
OWN = json.loads(Path("own_model.json").read_text()) if Path("own_model.json").exists() else {}

MEDIAN_UNBIASED = config["median_unbiased"]
PAPERS = list(MEDIAN_UNBIASED["papers"])


def model_spec(wildcards):
    if wildcards.run == "own":
        return {key: value for key, value in OWN.items() if key in ("model", "data", "reader", "sample", "method")}
    sample = MEDIAN_UNBIASED["papers"][wildcards.run]["sample"]
    if SOURCE.uses_archive:
        return {"model": archive_path(), "sample": sample}
    return {"model": bundled("data/models/us.toml"), "data": "results/data/us.csv", "sample": sample}


def model_files(wildcards):
    if wildcards.run == "own":
        return OWN["inputs"]
    return [path for key, path in model_spec(wildcards).items() if key != "sample"]


def procedure_settings(wildcards):
    run = OWN if wildcards.run == "own" else MEDIAN_UNBIASED["papers"][wildcards.run]
    return {
        "focus": run.get("archive_focus" if SOURCE.uses_archive else "focus"),
        "repetitions": run["repetitions"],
        "seed": run.get("seed", config["seed"]),
        "draws": MEDIAN_UNBIASED["draws"],
    }


def earlier_state(wildcards):
    number = int(wildcards.number) - 1
    return {"state": f"{SCRATCH}/{wildcards.run}/pass{number}/state.json"} if number else {}


def draws_of(wildcards, **number):
    jobs = config["jobs_per_pass"]
    return expand(f"{SCRATCH}/{{run}}/pass{{number}}/draws{{part}}of{{parts}}.npz", part=range(jobs), parts=jobs, **{**wildcards, **number})


def last_pass(wildcards):
    """Asking for a checkpoint that has not run makes Snakemake run it and ask again."""
    number = 1
    while True:
        state = checkpoints.median_unbiased_update.get(number=number, **wildcards).output.state
        with state.open() as file:
            if json.load(file)["finished"]:
                return {"state": state, "draws": draws_of(wildcards, number=number)}
        number += 1


def run_results(*names):
    return {name.split(".")[0]: f"{RESULTS}/median_unbiased/{{run}}_{name}" for name in names}


def fair1973_inputs(wildcards):
    model = f"{SOURCE.data}/fair1973.toml" if SOURCE.uses_archive else bundled("data/models/fair1973.toml")
    return {"model": model, "data": f"{SOURCE.data}/fair1973.csv"}
