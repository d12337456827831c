# A short paper's results. From the clone, or from a folder that `skyhaul init` made:
#   snakemake --cores 2 --configfile examples/my_paper/config.yaml      (or: skyhaul run ...)
studies:
  my_paper:
    trials: 100
    sites: {layout: thomas, count: 30, clusters: {per_km2: 0.5, spread_m: 300}}
    hubs: {layout: kmeans, count: 4}
    limits: {hub_bandwidth_mhz: 120}
    solvers:
      - use: examples/my_paper/method.py:search
        name: mine
        label: Proposed
        files: [examples/my_paper/weights.txt]
      - {use: dm2s, label: (DM)²S}
      - {use: milp, label: Optimum}
    sweep:
      solvers.mine.restarts: [1, 4, 16]
    metrics:
      - use: examples/my_paper/method.py:energy_per_bit
        label: Energy (nJ/bit)
        options: {hub_power_w: 500}     # illustrative
    compare_to: dm2s
    figures:
      style: ieee
      formats: [pdf]
      labels: {solvers.mine.restarts: Restarts}
      own: [examples/my_paper/method.py:gain_cdf]
