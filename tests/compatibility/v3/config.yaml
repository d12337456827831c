studies:
  stored:
    trials: 3
    sites: {layout: thomas, clusters: {per_km2: 0.5, spread_m: 150}}
    channel: {bands: 2}
    objective: [sites_served, "own.py:worth"]
    solvers:
      - exact
      - {use: "own.py:search", name: mine, label: Proposed, options: {depth: 1}, files: [weights.txt]}
    sweep:
      solvers.mine.depth: [1, 2]
      sites.count, hubs.count: [[10, 2], [20, 3]]
    metrics: ["own.py:range_m"]
    compare_to: exact
    figures: {style: ieee, formats: [png], dpi: 30}
