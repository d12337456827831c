preset: drone_28ghz
max_gap: 0
max_work: 5
solvers: [exact]
sites:
  file: sites.csv
  crs: metres
  columns: {height_m: mast}
  height_m: 6
  repeated_positions: merge
hubs: {file: hubs.csv, crs: metres, target_under: [], ground_idle: false}
channel:
  model: al_hourani
  site_antenna: {gain_dbi: 30, beamwidth_deg: 5, sidelobe_db: 30}
  hub_antenna: {gain_dbi: 15, beamwidth_deg: null, sidelobe_db: 30}
  shannon_gap_db: 3
  max_efficiency_bps_hz: 7.4
  gas_db_km: 0.1
  rain_mm_h: 2
  weather_height_m: 3000
  fading: shadowed
  nlos_serves: false
limits: {hub_bandwidth_mhz: 110}
surface:
  terrain: [terrain.asc]
  buildings: buildings.geojson
  height_column: tall
  no_fly: no_fly.geojson
  clearance_m: 15
  margin_m: 200
  crs: null
  terrain_units: metres
  building_units: metres
  building_values: heights
  missing_height_m: 10
  void_value: -1
  void_elevation_m: 100
mother: {x_m: 600, y_m: 600, altitude_m: 100}
optical:
  wavelength_nm: 1550
  tx_dbm: 23
  divergence_mrad: 1
  aperture_m: 0.08
  other_losses_db: 4
  sensitivity_dbm: -30
  visibility_km: 23
stress:
  conditions: [fading, drift, rain, fog, hub_loss]
  draws: 20
  drift_m: 5
  rain_mm_h: 25
  visibility_km: 0.5
figures: {dpi: 30}
