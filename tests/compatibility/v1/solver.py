def first_link(problem, objective, time_limit_s):
    assert (objective, time_limit_s) == ("sum_rate", 60)
    assert len(problem.hub_links) == len(problem.hub_bandwidth_mhz) == 2
    assert problem.rate_mbps[0] <= problem.backhaul_mbps
    assert problem.bandwidth_mhz[0] == problem.rate_mbps[0] / problem.efficiency_bps_hz[0]
    hub_of_site = [-1] * problem.site_count
    hub_of_site[problem.site[0]] = problem.hub[0]
    return hub_of_site
