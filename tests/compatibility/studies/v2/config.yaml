studies:
  stored:
    trials: 2
    sites: {file: sites.csv}
    hubs: {file: hubs.csv}
    channel: {fading: shadowed, site_antenna: {gain_dbi: 10, beamwidth_deg: 40}, shannon_gap_db: 3}
    solvers: [exact, "solver.py:first_link"]
    sweep: {limits.backhaul_mbps: [200, null]}
