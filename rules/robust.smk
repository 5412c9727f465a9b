rule robust_within_sample:
    """Tables 2 and 3: the six estimators, and the errors of their predictions."""
    input:
        unpack(fair1973_inputs),
        code=code("robust/within_sample.py"),
    output:
        **results(f"{RESULTS}/robust", "coefficients.csv", "errors.csv", "estimation.json"),
    log:
        f"{LOGS}/robust_within_sample.log",
    conda:
        "environment.yaml"
    params:
        horizon=config["robust"]["horizon"],
    message:
        "Estimating the 1973 model six ways"
    script:
        "scripts/robust/within_sample.py"


rule robust_other_samples:
    """Table 4, the estimates to 1970Q2, and the sample that needs no backcast."""
    input:
        unpack(fair1973_inputs),
        code=code("robust/other_samples.py"),
    output:
        **results(f"{RESULTS}/robust", "other_samples.csv", "other_sample_notes.csv"),
    log:
        f"{LOGS}/robust_other_samples.log",
    conda:
        "environment.yaml"
    params:
        outside=config["robust"]["outside_samples"],
        within=config["robust"]["sample_without_backcast"],
    message:
        "Comparing OLS and WLS-I on other samples"
    script:
        "scripts/robust/other_samples.py"


rule robust_page:
    input:
        results=[*rules.robust_within_sample.output, *rules.robust_other_samples.output],
        printed=bundled_files("data/published", "fair1973_*.csv"),
        code=page_code("papers.robust"),
    output:
        **page_files("robust", "coefficients", "errors"),
        claims=f"{RESULTS}/robust/claims.csv",
    log:
        f"{LOGS}/robust_page.log",
    conda:
        "environment.yaml"
    params:
        package="papers.robust",
        navigation=SOURCE.navigation,
    message:
        "Writing the page on Fair (1973)"
    script:
        "scripts/page.py"
