# snakemake --cores 2 --configfile examples/long_studies.yaml
defaults:
  sites: {layout: hardcore}
  hubs: {count: 4}
  solvers: [exact, dm2s, matching, best_sinr]

studies:
  # How close is each method to the optimum, on networks of the paper's size?
  gap:
    trials: 200000

  # The network-centric objective.
  most_sites:
    trials: 10000
    objective: sites_served

  # Which altitude suits which environment?
  altitude:
    trials: 5000
    solvers: [exact]
    hubs: {layout: kmeans}
    limits: {backhaul_mbps: null}
    sweep:
      channel.environment: [suburban, urban, dense_urban, high_rise]
      hubs.altitude_m: [50, 100, 200, 300, 500, 800]

  # What is placement worth?
  placement:
    trials: 100
    solvers: [exact, dm2s]
    limits: {backhaul_mbps: null}
    sweep: {hubs.layout: [hardcore, kmeans, optimized]}

  # 100,000 sites at the paper's density.
  large:
    area: {width_m: 239000, height_m: 239000}
    sites: {count: 100000}
    hubs: {count: auto}
    limits: {backhaul_mbps: null}
