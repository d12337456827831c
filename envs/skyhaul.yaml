# conda env create -f envs/skyhaul.yaml && conda activate skyhaul && pip install --no-deps -e .
name: skyhaul
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python>=3.11
  - pip
  - pip:
      - -r requirements.txt
