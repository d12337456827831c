# For `--sdm conda`, or on its own: conda env create -f envs/skyhaul.yaml
# Snakemake copies this file elsewhere, so it cannot point to requirements.txt.
name: skyhaul
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pip
  - pip:
      - charset-normalizer==3.5.3
      - defusedxml==0.7.1
      - llvmlite==0.50.0
      - matplotlib==3.11.2
      - netcdf4==1.7.6
      - numba==0.68.1
      - numpy==2.4.6
      - openpyxl==3.1.5
      - pandas==3.1.2
      - pillow==13.0.0
      - platformdirs==4.16.0
      - pydantic==2.14.4
      - pyogrio==0.13.0
      - pyproj==3.7.2
      - python-calamine==0.11.0
      - pyyaml==6.0.5
      - rasterio==1.4.4
      - scipy==1.17.1
      - seaborn==0.13.2
      - shapely==2.2.0
      - snakemake[reports]==9.27.2
      - xarray==2026.9.0
