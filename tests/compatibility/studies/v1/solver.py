def first_link(problem):
    hub_of_site = [-1] * problem.site_count
    hub_of_site[problem.site[0]] = problem.hub[0]
    return hub_of_site
