# For `snakemake --sdm conda`. An ordinary run uses the environment that Snakemake itself is in.
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - pip
