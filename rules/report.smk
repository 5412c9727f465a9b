rule provenance:
    """Checksums of the inputs, the configuration with its seed, and the versions in use."""
    input:
        files=[*bundled_files("data", "*/*.csv"), *bundled_files("data", "*/*.toml")],
        code=code("provenance.py"),
    output:
        provenance="results/provenance.json",
    log:
        "logs/provenance.log",
    conda:
        "environment.yaml"
    params:
        config={key: value for key, value in config.items() if key != "archive"},
    message:
        "Recording provenance"
    script:
        "scripts/provenance.py"


rule index_page:
    input:
        results=[*expand("results/{study}/claims.csv", study=["robust", "median_unbiased", "transients"]), *on_bundled.QUESTION_RESULTS],
        provenance=rules.provenance.output,
        code=page_code("papers.scorecard"),
    output:
        **page_files("index", "verdicts"),
    log:
        "logs/index_page.log",
    conda:
        "environment.yaml"
    params:
        package="papers.scorecard",
        navigation=SOURCE.navigation,
    message:
        "Writing the scorecard"
    script:
        "scripts/page.py"
