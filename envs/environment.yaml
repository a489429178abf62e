# For `snakemake --sdm conda`; or `micromamba create -f` this file and `pip install .` into it.
channels:
  - conda-forge
dependencies:
  - python =3.11
  - numpy >=2.0,<3
  - scipy >=1.15,<2
  - pandas >=2.2.2,<4
  - matplotlib-base >=3.10,<4
  - pyarrow >=23
  - numba >=0.68
  - charset-normalizer >=3.4
  - python-calamine >=0.4
  - xlrd >=2.0.1
  - joblib >=1.4
  - jsonschema >=4.18
  - pyyaml >=6
  - pip
