# The studies on one source. The Snakefile uses this file once for each source in cowles.workflow.sources.
wildcard_constraints:
    part=r"\d+",
    parts=r"\d+",


include: "common.smk"


for study in SOURCE.studies:

    include: f"{study}.smk"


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
            config={key: value for key, value in config.items() if key not in NOT_SETTINGS},
        message:
            "Recording provenance"
        script:
            "scripts/provenance.py"
