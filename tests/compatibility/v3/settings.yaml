preset: drone_28ghz
max_gap: 0
sites:
  crs: metres
  columns: {priority: rank, gateway: fibre}
hubs: {candidates: yards.csv, keep: kept.csv, count: 3, retired_ids: [h1]}
channel:
  bands: 2
  noise_figure_db: 7
  rates: {bandwidth_mhz: 400, steps: [[5, 400], [12, 1200], [20, 2400]]}
  uplink: {tx_power_w: 0.5, demand_ratio: 0.25}
  wet_antenna_db: 2
blocked: [[farm, up]]
surface:
  terrain: [terrain.asc]
  no_fly: [zones.geojson]
  margin_m: 100
stress:
  conditions: [survey, availability, hub_loss]
  draws: 10
  site_error_m: 2
  height_error_m: 2
  rain_001_mm_h: 35
  availability: 0.999
figures: {dpi: 30}
