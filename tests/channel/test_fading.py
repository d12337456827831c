import numpy as np
import plain_radio
import pytest
from scipy import stats

from skyhaul import Channel, link_budget

SHAPE = (1000, 200)


def excess_db(elevation_deg, seed=1, trial=0, shape=SHAPE, **given):
    """Of many links that are all alike."""
    channel, elevation = Channel(**given), np.radians(elevation_deg)
    hubs = np.tile([1000 * np.cos(elevation), 0, 1000 * np.sin(elevation)], (shape[1], 1))
    links = link_budget(np.zeros((shape[0], 2)), hubs, channel, seed=seed, trial=trial)
    return links.path_loss_db.values - plain_radio.free_space_db(1000, dict(channel)), links


def test_a_state_is_drawn_with_the_models_probability():
    found, links = excess_db(20, fading="los")
    assert set(found.round(9).flat) == {1, 20}
    assert (found < 10).mean() == pytest.approx(plain_radio.seen_probability(20), abs=0.01)
    assert "barred" not in links


@pytest.mark.parametrize(
    ("model", "seen_db", "hidden_db"),
    [
        ("al_hourani", (1, 10.39 * np.exp(-1)), (20, 29.6 * np.exp(-0.72))),
        ("tr38811", (0, 4), (30.9, 6)),
    ],
)
def test_shadowing_is_normal_in_each_state_and_never_beats_free_space_unseen(
    model, seen_db, hidden_db
):
    found, links = excess_db(20, model=model, fading="shadowed", nlos_serves=False)
    seen = links.barred.values == 0
    assert stats.kstest(found[seen], stats.norm(*seen_db).cdf).pvalue > 0.001
    assert found[~seen].min() > -1e-9
    shares = np.array([0.02, 0.2, 0.5, 0.9])
    expected = np.maximum(0, stats.norm(*hidden_db).ppf(shares))
    assert np.quantile(found[~seen], shares) == pytest.approx(expected, abs=0.03 * hidden_db[1])


def test_a_draw_depends_on_the_seed_trial_site_and_hub_alone():
    first = excess_db(20, fading="shadowed")[0]
    smaller = excess_db(20, shape=(7, 3), fading="shadowed", carrier_ghz=5, tx_power_w=1)[0]
    np.testing.assert_allclose(smaller, first[:7, :3], atol=1e-9)
    others = [excess_db(20, fading="shadowed", **each)[0] for each in ({"seed": 2}, {"trial": 1})]
    others += [np.roll(first, 1, axis) for axis in (0, 1)]
    assert np.abs(np.corrcoef([each.ravel() for each in (first, *others)]) - np.eye(5)).max() < 0.01
