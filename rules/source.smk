# The studies on one source. The Snakefile uses this file once for each source in cowles.workflow.sources.
wildcard_constraints:
    part=r"\d+",
    parts=r"\d+",


include: "common.smk"


for study in SOURCE.studies:

    include: f"{study}.smk"


rule gather_runs:
    """One table of a study's repeated runs, which its page turns into verdicts."""
    input:
        parts=lambda wildcards: firmness_files(wildcards.study),
        code=code("gather_runs.py"),
    output:
        runs=f"{RESULTS}/{{study}}/firmness.csv",
    log:
        f"{LOGS}/{{study}}_gather_runs.log",
    wildcard_constraints:
        study="|".join(PAPER_STUDIES),
    threads: 1
    resources:
        **needs(),
    conda:
        "environment.yaml"
    message:
        "Gathering the repeated runs ({wildcards.study})"
    script:
        "scripts/gather_runs.py"


if SOURCE.home:

    rule provenance:
        """Checksums of the inputs, the configuration with its seed, and the versions in use."""
        input:
            unpack(downloaded_inputs),
            files=[*bundled_files("data", "*/*.csv"), *bundled_files("data", "*/*.toml")],
            code=code("provenance.py"),
        output:
            provenance=f"{RESULTS}/provenance.json",
        log:
            f"{LOGS}/provenance.log",
        threads: 1
        resources:
            **needs(),
        conda:
            "environment.yaml"
        params:
            config=SETTINGS,
        message:
            "Recording provenance"
        script:
            "scripts/provenance.py"
