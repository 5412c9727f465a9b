# {run} is one of the papers in config.yaml, or `own` for the model of `cowles report`.
wildcard_constraints:
    run="fair1992|fair1996|own",
    number=r"\d+",


# Named here because `expand` refuses a rule's outputs under a storage provider.
FIT = f"{SCRATCH}/{{run}}/fit.json"
BIAS_RESULTS = run_results("estimates.csv", "history.csv", "distributions.csv", "run.json")
EXPERIMENT_RESULTS = run_results(
    "variants.csv",
    "variant_notes.json",
    "further_passes.csv",
    "rmse.csv",
    "accuracy_tests.csv",
    "multipliers.csv",
    "by_equation.csv",
    "experiment.json",
)


rule estimate_model:
    input:
        unpack(model_files),
        code=code("estimate.py"),
    output:
        fit=FIT,
    log:
        f"{LOGS}/estimate_{{run}}.log",
    threads: 1
    resources:
        **needs(),
    conda:
        "environment.yaml"
    params:
        spec=model_spec,
    message:
        "Estimating the {wildcards.run} model"
    script:
        "scripts/estimate.py"


rule median_unbiased_draws:
    """One job's share of one pass."""
    input:
        unpack(earlier_state),
        fit=FIT,
        code=code("median_unbiased/draws.py"),
    output:
        draws=f"{SCRATCH}/{{run}}/pass{{number}}/draws{{part}}of{{parts}}.npz",
    log:
        f"{LOGS}/{{run}}/pass{{number}}_draws{{part}}of{{parts}}.log",
    threads: 1
    resources:
        **needs(minutes=lambda wildcards: draws_a_job(wildcards) / DRAWS_A_MINUTE, repetitions=draws_a_job),
    conda:
        "environment.yaml"
    params:
        settings=procedure_settings,
    message:
        "Simulating part {wildcards.part} of pass {wildcards.number} ({wildcards.run} model)"
    script:
        "scripts/median_unbiased/draws.py"


checkpoint median_unbiased_update:
    """Gathers a pass, and says whether another is needed."""
    input:
        unpack(earlier_state),
        draws=lambda wildcards: draws_of(wildcards),
        fit=FIT,
        code=code("median_unbiased/update.py"),
    output:
        state=f"{SCRATCH}/{{run}}/pass{{number}}/state.json",
    log:
        f"{LOGS}/{{run}}/pass{{number}}_update.log",
    threads: 1
    resources:
        **needs(repetitions=repetitions_of),
    conda:
        "environment.yaml"
    params:
        settings=procedure_settings,
    message:
        "Judging pass {wildcards.number} ({wildcards.run} model)"
    script:
        "scripts/median_unbiased/update.py"


IS_SPLIT = config["jobs_per_pass"] > 1
FINAL_STEP = "median_unbiased/conclude.py" if IS_SPLIT else "median_unbiased/whole.py"


rule median_unbiased_estimates:
    """The six-step procedure: all its passes in this job, or only its conclusion if they were split."""
    input:
        unpack(last_pass if IS_SPLIT else lambda wildcards: {}),
        fit=FIT,
        code=code(FINAL_STEP),
    output:
        **BIAS_RESULTS,
        corrected=f"{SCRATCH}/{{run}}/corrected.json",
    log:
        f"{LOGS}/median_unbiased_{{run}}.log",
    threads: 1
    resources:
        **needs(minutes=procedure_minutes, repetitions=repetitions_of),
    conda:
        "environment.yaml"
    params:
        settings=procedure_settings,
    message:
        "Computing median-unbiased estimates ({wildcards.run} model)"
    script:
        f"scripts/{FINAL_STEP}"


rule median_unbiased_experiments:
    """Andrews' biases, the variants of the procedure, and errors and multipliers under both sets of estimates."""
    input:
        fit=FIT,
        corrected=rules.median_unbiased_estimates.output.corrected,
        estimates=rules.median_unbiased_estimates.output.estimates,
        history=rules.median_unbiased_estimates.output.history,
        printed=bundled_files("data/published", "fair199*.csv"),
        code=code("median_unbiased/experiments.py"),
    output:
        **EXPERIMENT_RESULTS,
    log:
        f"{LOGS}/median_unbiased_experiments_{{run}}.log",
    threads: 1
    resources:
        **needs(
            minutes=lambda wildcards: (repetitions_of(wildcards) + MEDIAN_UNBIASED["multiplier_draws"]) / 300,
            repetitions=repetitions_of,
        ),
    conda:
        "environment.yaml"
    params:
        paper=lambda wildcards: MEDIAN_UNBIASED["papers"][wildcards.run],
        seed=config["seed"],
        draws=MEDIAN_UNBIASED["draws"],
        horizon=MEDIAN_UNBIASED["horizon"],
        multiplier_draws=MEDIAN_UNBIASED["multiplier_draws"],
    message:
        "Measuring what the biases change ({wildcards.run} model)"
    script:
        "scripts/median_unbiased/experiments.py"


rule median_unbiased_firmness:
    """One job's share of the runs that judge the claims again."""
    input:
        fits=expand(FIT, run=PAPERS),
        variants=expand(EXPERIMENT_RESULTS["variants"], run=PAPERS),
        printed=bundled_files("data/published", "fair199*.csv"),
        code=code("median_unbiased/firmness.py"),
    output:
        runs=firmness_file("median_unbiased"),
    log:
        f"{LOGS}/median_unbiased_firmness_{{part}}of{{parts}}.log",
    threads: 1
    resources:
        **needs(minutes=firmness_share("median_unbiased") * PAPER_REPETITIONS / 6000, repetitions=PAPER_REPETITIONS),
    conda:
        "environment.yaml"
    params:
        procedures={paper: settings_of(paper) for paper in PAPERS},
        settings=MEDIAN_UNBIASED,
        firmness=firmness_settings("median_unbiased"),
    message:
        "Judging the 1992 and 1996 claims again, part {wildcards.part}"
    script:
        "scripts/median_unbiased/firmness.py"


rule median_unbiased_page:
    input:
        results=[
            *expand([*BIAS_RESULTS.values(), *EXPERIMENT_RESULTS.values()], run=PAPERS),
        ],
        runs=rebuilt_runs("median_unbiased"),
        printed=bundled_files("data/published", "fair199*.csv"),
        code=page_code("papers.median_unbiased"),
    output:
        **page_files("median_unbiased", *PAPERS, "biases", "intervals", "accuracy", "multipliers", "passes", "distributions"),
        **judged_files(
            "median_unbiased",
            *expand("{year}_{name}", year=[1992, 1996], name=["summary", "biases", "intervals", "rmse", "multipliers"]),
            *expand("{year}_{name}", year=[1992, 1996], name=["rmse_changes", "by_equation"]),
        ),
    log:
        f"{LOGS}/median_unbiased_page.log",
    threads: 1
    resources:
        **needs(),
    conda:
        "environment.yaml"
    params:
        package="papers.median_unbiased",
        committed=committed_runs("median_unbiased"),
        facts={"source": SOURCE.name},
        navigation=SOURCE.navigation,
    message:
        "Writing the page on Fair (1992, 1996)"
    script:
        "scripts/page.py"
