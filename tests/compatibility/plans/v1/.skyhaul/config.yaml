studies:
  plan:
    area:
      height_m: 4000.0
      width_m: 4000.0
    batch_size: auto
    channel:
      carrier_ghz: 2.0
      environment:
        a: 9.61
        b: 0.16
        eta_los_db: 1.0
        eta_nlos_db: 20.0
      max_path_loss_db: 110.0
      noise_dbm: -95.0
      path_loss_exponent: 2.0
      tx_power_w: 5.0
    figures:
      context: paper
      dpi: 30
      formats:
      - png
      theme: whitegrid
    hubs:
      altitude_m: 300.0
      assumed_efficiency_bps_hz: 3.0
      bounds: null
      columns:
        altitude_m: null
        demand_mbps: null
        id: null
        latitude: null
        longitude: null
        position: null
        x: null
        y: null
      count: 2
      crs: null
      decimal: null
      effort: 1.0
      encoding: null
      file: null
      invalid_rows: drop
      layout: kmeans
      min_altitude_m: 100.0
      outliers: auto
      repeated_ids: rename
      repeated_positions: keep
      sheet: null
      swap_axes: false
      target_share: null
    limits:
      backhaul_mbps: null
      hub_bandwidth_mhz: 250.0
      hub_links: 3
      min_sinr_db: -5.0
    lp_bound: false
    objective: sum_rate
    seed: 1
    sites:
      bounds: null
      columns:
        altitude_m: null
        demand_mbps: null
        id: null
        latitude: null
        longitude: null
        position: null
        x: null
        y: null
      count: 28
      crs: null
      decimal: null
      demands_mbps:
      - 30.0
      - 60.0
      - 90.0
      - 120.0
      - 150.0
      density_per_km2: 2.0
      encoding: null
      file: /job/masts.csv
      invalid_rows: drop
      layout: matern1
      min_separation_m: 300.0
      outliers: auto
      repeated_ids: rename
      repeated_positions: keep
      sheet: null
      swap_axes: false
    solvers:
    - exact
    time_limit_s: null
    trials: 1
