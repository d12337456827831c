output_dir: results
defaults:
  seed: 1
  trials: 2
  batch_size: auto
  area: {width_m: 4000, height_m: 4000}
  sites:
    file: sites.csv
    columns: {id: id, latitude: latitude, longitude: longitude, demand_mbps: demand_mbps}
    crs: null
    bounds: [3, 47, 4, 48]
    swap_axes: false
    sheet: null
    encoding: utf-8
    decimal: point
    invalid_rows: refuse
    outliers: auto
    repeated_ids: rename
    repeated_positions: keep
    layout: matern1
    density_per_km2: 2
    count: 28
    min_separation_m: 300
    demands_mbps: [30, 60, 90, 120, 150]
  hubs:
    file: null
    layout: hardcore
    count: 2
    altitude_m: 300
    min_altitude_m: 100
    assumed_efficiency_bps_hz: 3
    target_share: null
    effort: 1
  channel:
    environment: {a: 9.61, b: 0.16, eta_los_db: 1, eta_nlos_db: 20}
    carrier_ghz: 2
    tx_power_w: 5
    noise_dbm: -95
    path_loss_exponent: 2
    max_path_loss_db: 110
  limits: {backhaul_mbps: 2000, hub_bandwidth_mhz: 250, hub_links: [3, 2], min_sinr_db: -5}
  objective: sum_rate
  solvers: [exact, "solver.py:first_link"]
  time_limit_s: 60
  lp_bound: true
  published: null
  figures: {formats: [png], theme: whitegrid, context: paper, dpi: 200}
studies:
  stored:
    sweep: {limits.backhaul_mbps: [280]}
