rule comparison:
    """Our estimates and forecast beside those that the archive's own program printed."""
    input:
        archive=archive_path,
        code=code("fair_us/compare.py"),
    output:
        **results(f"{RESULTS}/fair_us", "coefficients.csv", "forecast.csv", "run.json"),
    log:
        f"{LOGS}/comparison.log",
    threads: 1
    resources:
        **needs(),
    conda:
        "environment.yaml"
    message:
        "Running Fair's US model"
    script:
        "scripts/fair_us/compare.py"


rule comparison_page:
    input:
        results=rules.comparison.output,
        code=page_code("papers.fair_us"),
    output:
        **page_files("fair_us", "forecast"),
        claims=f"{RESULTS}/fair_us/claims.csv",
    log:
        f"{LOGS}/comparison_page.log",
    threads: 1
    resources:
        **needs(),
    conda:
        "environment.yaml"
    params:
        package="papers.fair_us",
        navigation=SOURCE.navigation,
    message:
        "Writing the page on Fair's US model"
    script:
        "scripts/page.py"
