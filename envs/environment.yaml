# For `snakemake --sdm conda`, or for `micromamba create -n treefpt -f envs/environment.yaml`.
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python =3.11
  - numpy >=2.0,<3
  - scipy >=1.14,<2
  - pandas >=2.2,<4
  - matplotlib-base >=3.10,<4
  - pyarrow >=23
  - numba >=0.62
  - python-calamine >=0.4
  - jsonschema >=4.18
  - pyyaml >=6
  - pip
