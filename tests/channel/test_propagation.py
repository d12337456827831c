import numpy as np
import oracles
import pytest
from projects import CLONE

from skyhaul import Channel, link_budget
from skyhaul.channel.propagation import coverage_radius_m, path_loss_db
from skyhaul.errors import SkyhaulError


def test_known_urban_losses():
    loss_db = path_loss_db([0, 500, 2000], 300, Channel())
    assert loss_db == pytest.approx([89.0113, 99.3393, 123.0560], abs=5e-5)


def test_custom_constants_carrier_and_exponent():
    given = {"a": 5, "b": 0.3, "eta_los_db": 2, "eta_nlos_db": 30}
    channel = Channel(environment=given, carrier_ghz=28, path_loss_exponent=2.5)
    expected = oracles.loss_db(700, 120, given.values(), carrier_ghz=28, exponent=2.5)
    assert path_loss_db(700, 120, channel) == pytest.approx(expected)


def test_known_coverage_radius():
    assert coverage_radius_m(300, Channel()) == pytest.approx(800.787, abs=5e-4)


@pytest.mark.parametrize(("max_path_loss_db", "radius_m"), [(80, 0), (300, 1e7)])
def test_coverage_of_nothing_or_everything(max_path_loss_db, radius_m):
    assert coverage_radius_m(300, Channel(max_path_loss_db=max_path_loss_db)) == radius_m


@pytest.mark.parametrize(
    ("environment", "published_deg"),
    [("suburban", 20.34), ("urban", 42.44), ("dense_urban", 54.62), ("high_rise", 75.52)],
)
def test_elevation_that_maximises_the_coverage_radius(environment, published_deg):
    """Along a ray the loss grows by 20 dB a decade, so the loss at 1 m fixes the reach."""
    elevation = np.radians(np.arange(1, 89, 0.001))
    loss_db = path_loss_db(np.cos(elevation), np.sin(elevation), Channel(environment=environment))
    radius_m = np.cos(elevation) * 10 ** ((110 - loss_db) / 20)
    assert np.degrees(elevation[radius_m.argmax()]) == pytest.approx(published_deg, abs=0.005)


@pytest.mark.parametrize(
    ("environment", "carrier_ghz", "elevation_deg", "excess_db"),
    [
        ("urban", 28, 35, (1 - 0.553) * 36.65),
        ("urban", 12.9, 30, (1 - 0.493) * 29.0),
        ("suburban", 13, 3, (1 - 0.782) * 29.5),
        ("high_rise", 2, 90, (1 - 0.981) * 25.5),
    ],
)
def test_tr38811_between_and_below_its_rows(environment, carrier_ghz, elevation_deg, excess_db):
    channel = Channel(model="tr38811", environment=environment, carrier_ghz=carrier_ghz)
    elevation = np.radians(elevation_deg)
    free_space_db = 92.44778 + 20 * np.log10(30 * carrier_ghz)
    loss_db = path_loss_db(30_000 * np.cos(elevation), 30_000 * np.sin(elevation), channel)
    assert loss_db == pytest.approx(free_space_db + excess_db, abs=1e-4)


def test_the_example_channel_gets_the_weather_and_a_coverage_radius():
    model = f"{CLONE}/examples/my_channel.py:path_loss_db"
    channel = Channel(model=model, gas_db_km=2, max_path_loss_db=103.3)
    links = link_budget([[0, 0], [3000, 0]], [[0, 0, 1000], [3000, 0, 100]], channel)
    assert np.diag(links.path_loss_db) == pytest.approx([103.3 + 2, 83.3 + 12 + 0.2])
    assert coverage_radius_m(600, channel) == pytest.approx(800)


def own_links(file, body):
    file.write_text(f"import numpy as np\ndef loss(sites, hubs):\n    return {body}\n")
    return link_budget([[0, 0]], [[0, 0, 50], [9, 0, 50]], Channel(model=f"{file}:loss"))


@pytest.mark.parametrize(
    ("body", "fault"),
    [
        ("1 / 0", "raised ZeroDivisionError"),
        ("np.ones((2, 1))", r"shape \(1, 2\), not the shape \(2, 1\)"),
        ("None", "not None"),
        ("'far'", "not 'far'"),
        ("[[90, np.nan]]", r"NaN for the site at \[0.0, 0.0, 0.0\] and the hub at \[9.0"),
        ("[[90, -np.inf]]", "returned -inf"),
    ],
)
def test_a_bad_own_channel_is_named(body, fault, tmp_path):
    with pytest.raises(SkyhaulError, match=rf"mine\.py:loss .*{fault}"):
        own_links(tmp_path / "mine.py", body)


def test_an_own_channel_is_read_again_once_edited_and_may_give_no_signal(tmp_path):
    file = tmp_path / "mine.py"
    assert own_links(file, "[[90, 90]]").sinr_db.values[0] == pytest.approx([0, 0], abs=1e-3)
    assert own_links(file, "[[90, 80]]").sinr_db.values[0] == pytest.approx([-10, 10], abs=1e-2)
    assert own_links(file, "[[90, np.inf]]").sinr_db.values[0] == pytest.approx([41.9897, -np.inf])
