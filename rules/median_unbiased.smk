# {run} is one of the papers in config.yaml, or `own` for the model of `cowles report`.

MEDIAN_UNBIASED = config["median_unbiased"]
PAPERS = list(MEDIAN_UNBIASED["papers"])
RUN_FILES = "{root}results/median_unbiased/{run}_"
RUN_SCRATCH = "{root}scratch/{run}/"
PASS = RUN_SCRATCH + "pass{number}/"


wildcard_constraints:
    run="fair1992|fair1996|own",
    number=r"\d+",
    part=r"\d+",
    parts=r"\d+",


def model_spec(wildcards):
    if wildcards.run == "own":
        return {key: value for key, value in OWN.items() if key in ("model", "data", "reader", "sample", "method")}
    sample = MEDIAN_UNBIASED["papers"][wildcards.run]["sample"]
    if wildcards.root:
        return {"model": archive_path(), "sample": sample}
    return {"model": bundled("data/models/us.toml"), "data": "results/data/us.csv", "sample": sample}


def model_files(wildcards):
    if wildcards.run == "own":
        return OWN["inputs"]
    return [path for key, path in model_spec(wildcards).items() if key != "sample"]


def procedure_settings(wildcards):
    run = OWN if wildcards.run == "own" else MEDIAN_UNBIASED["papers"][wildcards.run]
    return {
        "focus": run.get("archive_focus" if wildcards.root else "focus"),
        "repetitions": run["repetitions"],
        "seed": run.get("seed", config["seed"]),
        "draws": MEDIAN_UNBIASED["draws"],
    }


def earlier_state(wildcards):
    number = int(wildcards.number) - 1
    return {"state": (PASS + "state.json").format(**{**wildcards, "number": number})} if number else {}


def draws_of(wildcards, **number):
    jobs = MEDIAN_UNBIASED["jobs"]
    return expand(PASS + "draws{part}of{parts}.npz", part=range(jobs), parts=jobs, **{**wildcards, **number})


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
    return {name.split(".")[0]: RUN_FILES + name for name in names}


rule estimate_model:
    input:
        model=model_files,
        code=code("estimate.py"),
    output:
        fit=RUN_SCRATCH + "fit.json",
    log:
        "logs/{root}estimate_{run}.log",
    conda:
        "environment.yaml"
    params:
        spec=model_spec,
    message:
        "Estimating the model for {wildcards.run}"
    script:
        "scripts/estimate.py"


rule median_unbiased_draws:
    """One job's share of one pass."""
    input:
        unpack(earlier_state),
        fit=rules.estimate_model.output.fit,
        code=code("median_unbiased/draws.py"),
    output:
        draws=PASS + "draws{part}of{parts}.npz",
    log:
        "logs/{root}{run}/pass{number}_draws{part}of{parts}.log",
    conda:
        "environment.yaml"
    params:
        settings=procedure_settings,
    message:
        "Simulating part {wildcards.part} of pass {wildcards.number} for {wildcards.run}"
    script:
        "scripts/median_unbiased/draws.py"


checkpoint median_unbiased_update:
    """Gathers a pass, and says whether another is needed."""
    input:
        unpack(earlier_state),
        draws=lambda wildcards: draws_of(wildcards),
        fit=rules.estimate_model.output.fit,
        code=code("median_unbiased/update.py"),
    output:
        state=PASS + "state.json",
    log:
        "logs/{root}{run}/pass{number}_update.log",
    conda:
        "environment.yaml"
    params:
        settings=procedure_settings,
    message:
        "Judging pass {wildcards.number} for {wildcards.run}"
    script:
        "scripts/median_unbiased/update.py"


IS_SPLIT = MEDIAN_UNBIASED["jobs"] > 1
FINAL_STEP = "median_unbiased/conclude.py" if IS_SPLIT else "median_unbiased/whole.py"


rule median_unbiased_estimates:
    """The six-step procedure: all its passes in this job, or only its conclusion if they were split."""
    input:
        unpack(last_pass if IS_SPLIT else lambda wildcards: {}),
        fit=rules.estimate_model.output.fit,
        code=code(FINAL_STEP),
    output:
        **run_results("estimates.csv", "history.csv", "distributions.csv", "run.json"),
        corrected=RUN_SCRATCH + "corrected.json",
    log:
        "logs/{root}median_unbiased_{run}.log",
    conda:
        "environment.yaml"
    params:
        settings=procedure_settings,
    message:
        "Computing median-unbiased estimates for {wildcards.run}"
    script:
        "scripts/" + FINAL_STEP


rule median_unbiased_experiments:
    """Andrews' biases, the variants of the procedure, and errors and multipliers under both sets of estimates."""
    input:
        fit=rules.estimate_model.output.fit,
        corrected=rules.median_unbiased_estimates.output.corrected,
        estimates=rules.median_unbiased_estimates.output.estimates,
        printed=bundled("data/published/fair1992_table1.csv"),
        code=code("median_unbiased/experiments.py"),
    output:
        **run_results("variants.csv", "variant_notes.json", "rmse.csv", "multipliers.csv", "experiment.json"),
    log:
        "logs/{root}median_unbiased_experiments_{run}.log",
    conda:
        "environment.yaml"
    params:
        paper=lambda wildcards: MEDIAN_UNBIASED["papers"][wildcards.run],
        seed=config["seed"],
        draws=MEDIAN_UNBIASED["draws"],
        horizon=MEDIAN_UNBIASED["horizon"],
        multiplier_draws=MEDIAN_UNBIASED["multiplier_draws"],
    message:
        "Measuring what the biases change, for {wildcards.run}"
    script:
        "scripts/median_unbiased/experiments.py"


BIAS_RESULTS = [path for path in rules.median_unbiased_estimates.output if "results/" in path]


rule median_unbiased_page:
    input:
        results=expand([*BIAS_RESULTS, *rules.median_unbiased_experiments.output], run=PAPERS, allow_missing=True),
        printed=bundled_files("data/published", "fair199*.csv"),
        code=page_code("median_unbiased"),
    output:
        **page_files("median_unbiased", "biases", "distributions", "passes", "multipliers", root="{root}"),
        claims="{root}results/median_unbiased/claims.csv",
    log:
        "logs/{root}median_unbiased_page.log",
    conda:
        "environment.yaml"
    params:
        page="median_unbiased",
        navigation=navigation,
    message:
        "Writing the page on Fair (1992, 1996)"
    script:
        "scripts/page.py"
