ROBUST = config["robust"]
MODEL_1973 = {
    "model": [bundled(f"data/models/{name}.toml") for name in ["fair1973", "fair1973_labour_split"][: 1 + SOURCE.uses_archive]],
    "data": f"{SOURCE.series}/data/fair1973.csv",
}
LATER_1973 = ROBUST["later_vintages"] if SOURCE.name == "original" else []


rule robust_within_sample:
    """Tables 2 and 3: the six estimators, and the errors of their predictions."""
    input:
        **MODEL_1973,
        code=code("robust/within_sample.py"),
    output:
        **results(f"{RESULTS}/robust", "coefficients.csv", "errors.csv", "estimation.json", "other_rule.csv"),
    log:
        f"{LOGS}/robust_within_sample.log",
    threads: 1
    resources:
        **needs(minutes=2),
    conda:
        "environment.yaml"
    params:
        source=source_name,
        stationary=ROBUST["stationary"],
        horizon=ROBUST["horizon"],
    message:
        "Estimating the 1973 model six ways"
    script:
        "scripts/robust/within_sample.py"


rule robust_other_samples:
    """Table 4, the estimates to 1970Q2, and the sample that needs no early value of MOOD."""
    input:
        **MODEL_1973,
        code=code("robust/other_samples.py"),
    output:
        **results(f"{RESULTS}/robust", "other_samples.csv", "other_sample_notes.csv"),
    log:
        f"{LOGS}/robust_other_samples.log",
    threads: 1
    resources:
        **needs(minutes=2),
    conda:
        "environment.yaml"
    params:
        source=source_name,
        stationary=ROBUST["stationary"],
        outside=ROBUST["outside_samples"],
        within=ROBUST["sample_without_backcast"],
    message:
        "Comparing OLS and WLS-I on other samples"
    script:
        "scripts/robust/other_samples.py"


rule robust_firmness:
    """One job's share of the runs that judge the claims again."""
    input:
        **MODEL_1973,
        vintages=expand(f"{SOURCE.series}/data/fair1973_{{vintage}}.csv", vintage=LATER_1973),
        survey=bundled("data/transcribed/early_sentiment.csv"),
        printed=bundled_files("data/published", "fair1973_*.csv"),
        code=code("robust/firmness.py"),
    output:
        runs=firmness_file("robust"),
    log:
        f"{LOGS}/robust_firmness_{{part}}of{{parts}}.log",
    threads: 1
    resources:
        **needs(minutes=firmness_share("robust") / 8),
    conda:
        "environment.yaml"
    params:
        source=source_name,
        settings=ROBUST,
        firmness=firmness_settings("robust"),
        vintages=LATER_1973,
    message:
        "Judging the 1973 claims again, part {wildcards.part}"
    script:
        "scripts/robust/firmness.py"


rule robust_page:
    input:
        results=[*rules.robust_within_sample.output, *rules.robust_other_samples.output],
        runs=rebuilt_runs("robust"),
        printed=bundled_files("data/published", "fair1973_*.csv"),
        code=page_code("papers.robust"),
    output:
        **page_files("robust", "fair1973", "coefficients", "errors"),
        **judged_files("robust", "table2", "table3_rmse", "table3_mae", "table4"),
    log:
        f"{LOGS}/robust_page.log",
    threads: 1
    resources:
        **needs(),
    conda:
        "environment.yaml"
    params:
        package="papers.robust",
        committed=committed_runs("robust"),
        facts={"source": SOURCE.name},
        navigation=SOURCE.navigation,
    message:
        "Writing the page on Fair (1973)"
    script:
        "scripts/page.py"
