studies:
  stored:
    trials: 2
    sites: {file: sites.csv}
    hubs: {file: hubs.csv}
    channel: {}
    solvers: [exact, "solver.py:first_link"]
    sweep: {limits.backhaul_mbps: [200, null]}
