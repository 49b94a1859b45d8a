# For conda users: `conda env create`, `conda activate emgkit`, then `dvc repro`.
name: emgkit
channels: [conda-forge]
dependencies:
  - python>=3.11
  - git
  - make
  - pip
  - pip:
      - -r requirements.lock
      - -e .
