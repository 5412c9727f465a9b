VINTAGES = ["near_original", "vintage_2022"]


rule transients_autoregressions:
    """Figures 1 to 9, the misprints, and the dummy observation."""
    input:
        **{vintage: f"results/data/sims_{vintage}.csv" for vintage in VINTAGES},
        printed=bundled("data/published/sims_coefficients.csv"),
        code=code("transients/autoregressions.py"),
    output:
        **results(f"{RESULTS}/transients", "summary.csv", "variables.csv", "coefficients.csv", "paths.csv"),
        **results(f"{RESULTS}/transients", "history.csv", "forecasts.csv", "dummy.csv", "misprints.csv"),
    log:
        f"{LOGS}/transients_autoregressions.log",
    conda:
        "environment.yaml"
    params:
        vintages=VINTAGES,
        starts=config["transients"]["var_starts"],
        quarters=config["transients"]["forecast_quarters"],
        weights=config["transients"]["dummy_weights"],
    message:
        "Fitting the autoregressions"
    script:
        "scripts/transients/autoregressions.py"


rule transients_growth:
    """Figure 10: the growth model by full and by conditional maximum likelihood."""
    input:
        data="results/data/sims_{vintage}.csv",
        printed=bundled("data/published/sims_growth.csv"),
        code=code("transients/growth.py"),
    output:
        **{name: f"{RESULTS}/transients/growth_{{vintage}}_{name}.csv" for name in ("estimates", "starts", "forecasts")},
    log:
        f"{LOGS}/transients_growth_{{vintage}}.log",
    conda:
        "environment.yaml"
    params:
        starts=config["transients"]["growth_starts"],
        quarters=config["transients"]["forecast_quarters"],
        seed=config["seed"],
    message:
        "Fitting the growth model to {wildcards.vintage}"
    script:
        "scripts/transients/growth.py"


rule transients_page:
    input:
        results=[*rules.transients_autoregressions.output, *expand(rules.transients_growth.output, vintage=VINTAGES)],
        printed=[bundled("data/published/sims_figures.csv")],
        code=page_code("papers.transients"),
    output:
        **page_files("transients", "dummy", *(f"figure{number}" for number in range(1, 11))),
        claims=f"{RESULTS}/transients/claims.csv",
    log:
        f"{LOGS}/transients_page.log",
    conda:
        "environment.yaml"
    params:
        package="papers.transients",
        navigation=SOURCE.navigation,
    message:
        "Writing the page on Sims (1996)"
    script:
        "scripts/page.py"
