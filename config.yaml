# Every key is optional; docs/config.md lists them all. Relative paths start at the working directory.
output_dir: results

# What every study starts from. The values shown are the built-in ones, and the paper's.
# Uncomment only what you change, since your own values win over a preset's.
defaults:
  # preset: null                # drone_28ghz | aerostat_5ghz | haps_28ghz; illustrative radios
  # seed: 1
  # trials: 1
  # area: {width_m: 4000, height_m: 4000}
  # sites:
  #   layout: matern1           # matern1 | hardcore | poisson | thomas | your_file.py:function
  #   density_per_km2: 2
  #   count: null               # for hardcore, poisson and thomas; hardcore has 28 by default
  #   min_separation_m: 300
  #   demands_mbps: [30, 60, 90, 120, 150]   # drawn for sites that bring no demand
  # hubs:
  #   layout: hardcore          # matern1 | hardcore | kmeans | optimized | your_file.py:function
  #   count: auto               # equations 7 and 8, or a number
  #   altitude_m: 300           # the ceiling, for optimized
  # channel:
  #   model: al_hourani         # tr38811 | your_file.py:function
  #   environment: urban        # suburban | urban | dense_urban | high_rise
  #   carrier_ghz: 2
  #   tx_power_w: 5
  #   noise_dbm: -95
  #   fading: none              # los | shadowed
  # limits:                     # null lifts a limit
  #   backhaul_mbps: 2000
  #   hub_bandwidth_mhz: 250
  #   hub_links: 7
  #   min_sinr_db: -5
  # objective: sum_rate         # or sites_served, or a list in which each breaks the ties of those before
  # solvers: [milp, dm2s]       # also exact, matching, best_sinr, or your_file.py:function
  figures:
    formats: [png, pdf]         # also svg
    theme: whitegrid            # whitegrid | white | ticks | darkgrid | dark

# A study overrides any of the defaults, and writes to <output_dir>/<its name>.
studies:
  # The paper's 28 sites and 4 hubs, with its limits in place and lifted.
  paper:
    sites: {file: workflow/data/paper/sites.csv}
    hubs: {file: workflow/data/paper/hubs.csv}
    published: workflow/data/paper
    sweep:
      limits.backhaul_mbps: [2000, null]
      limits.hub_bandwidth_mhz: [250, null]

  # The paper's model to the letter, on many draws: Matérn sites and Matérn hubs.
  matern:
    trials: 1000
    hubs: {layout: matern1}
    solvers: [milp, dm2s, exact, matching, best_sinr]

  # Networks of the paper's size, as the backhaul grows.
  backhaul:
    trials: 1000
    sites: {layout: hardcore}
    hubs: {count: 4}
    solvers: [exact, dm2s, matching, best_sinr]
    sweep:
      limits.backhaul_mbps: [1000, 1250, 1500, 1750, 2000, 2500]

  # The paper's question under its own radio and under one with narrow beams, with and without fading.
  radios:
    trials: 1000
    sites: {layout: hardcore}
    hubs: {count: 4}
    solvers: [exact, dm2s, matching]
    sweep:
      preset: [null, drone_28ghz]
      channel.fading: [none, shadowed]
