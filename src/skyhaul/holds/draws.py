"""Which draws a drawn condition takes. They come in sets, which share none.

holds.csv has set 0. A search that chooses by draws takes another, so that the plan is judged on
draws that the search did not see.
"""

from skyhaul.config.holding import MOST_DRAWS, Stress

CHANCE_DRAW_SET = 1000  # that of each link's `clear_chance`
MOST_AUTO_DRAWS, _LEAST_AUTO_DRAWS = 200, 2
# The more sites, the less their share varies from draw to draw. This many sites times draws put
# its 5th percentile within about a point.
_SITE_DRAWS = 30_000
_LINK_DRAWS = 10_000_000  # and this many links times draws take a few seconds


def draw_count(stress: Stress, site_count: int, hub_count: int) -> int:
    if stress.draws != "auto":
        return stress.draws
    by_sites = _SITE_DRAWS // max(1, site_count)
    by_links = _LINK_DRAWS // max(1, site_count * hub_count)
    return max(min(by_sites, by_links, MOST_AUTO_DRAWS), _LEAST_AUTO_DRAWS)


def draw_numbers(count: int, draw_set: int) -> range:
    """The first `count` of a set."""
    first = draw_set * MOST_DRAWS
    return range(first, first + count)
