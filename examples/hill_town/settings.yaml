# An invented town on a hill; make.py writes its files. From the root of the clone:
#   skyhaul plan examples/hill_town/sites.csv --settings examples/hill_town/settings.yaml --out plan
preset: drone_28ghz
hubs:
  target_share: 0.99
surface:
  terrain: examples/hill_town/terrain.tif
  buildings: examples/hill_town/buildings.geojson
  no_fly: examples/hill_town/no_fly.geojson
