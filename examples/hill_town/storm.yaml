# The invented hill town after a storm. From the root of the clone:
#   skyhaul plan examples/hill_town/storm_sites.csv --settings examples/hill_town/storm.yaml --out storm
preset: drone_28ghz
sites:
  columns:
    priority: priority    # the clinic comes first, then the waterworks and the fire station
    gateway: fibre        # two masts still have a line to the core
hubs:
  candidates: examples/hill_town/yards.csv    # the only places where a drone can go up
  count: 5
channel:
  bands: 2
surface:
  terrain: examples/hill_town/terrain.tif
  buildings: examples/hill_town/buildings.geojson
  no_fly: examples/hill_town/no_fly.geojson
