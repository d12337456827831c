from pathlib import Path

import numpy as np
import pytest

from skyhaul.deployment.legal import made_legal
from skyhaul.deployment.nodes import Hubs
from skyhaul.deployment.stage import generate_deployment
from skyhaul.errors import SkyhaulError
from skyhaul.placement import optimized
from skyhaul.placement.memory import remembered
from skyhaul.placement.searching import Layout, Task

EXAMPLE = Path(__file__).parents[2] / "examples" / "my_placement.py"


@pytest.fixture
def own(tmp_path, settings_with):
    """Settings whose layout returns an expression."""

    def write(expression, parameters="", **hubs):
        source = f"import numpy as np\ndef put(xy, mbps, count{parameters}):\n  return {expression}"
        (tmp_path / "mine.py").write_text(source)
        return settings_with({"layout": f"{tmp_path}/mine.py:put", **hubs})

    return write


def test_the_example_runs(place, settings_with):
    sites, demand = np.array([[0.0, 0], [900, 0], [100, 40], [800, 0]]), np.array([10.0, 5, 30, 5])
    hubs = place(sites, demand, 2, settings_with({"layout": f"{EXAMPLE}:by_demand"}))
    np.testing.assert_allclose(hubs, [[75, 30, 300], [850, 0, 300]], atol=1e-6)


def test_a_users_layout_is_seeded_and_can_be_sized(own, placed, scene_of):
    settings = own("np.c_[rng.permutation(xy)[:count], [100] * count]", ", rng", target_share=0.6)
    scene = scene_of(np.outer(range(5), [1e5, 0]), np.ones(5))
    first, again = (placed(scene, 1, settings).hubs.xyz_m for _ in range(2))
    assert len(first) == 3
    assert np.array_equal(first, again)


@pytest.mark.parametrize(
    ("expression", "complaint"),
    [
        ("1 / 0", "raised ZeroDivisionError"),
        ("xy[:count]", r"not the shape \(4, 2\)"),
        ("None", "not None"),
        ("[[0, 0, 100], [0, 0]]", "should return a row"),
        ("np.empty((0, 3))", r"not the shape \(0, 3\)"),
        ("[[0, 0, 100], [0, np.nan, 100]]", "NaN.* in row 1"),
        ("[[0, 0, 0]]", "altitude above 0"),
    ],
)
def test_a_faulty_layout_is_named(expression, complaint, own, place, scattered):
    with pytest.raises(SkyhaulError, match=f"mine.py:put.*{complaint}"):
        place(*scattered, 4, own(expression))


def test_idle_hubs_are_grounded_until_none_is_left(own, place, scene_of, served):
    sites, demand = np.array([[0.0, 0], [50, 0], [9000, 0]]), np.full(3, 50.0)
    hubs = "[[0, 0, 100], [0, 50_000, 100], [9000, 0, 100], [0, 900, 300]]"
    assert len(place(sites, demand, 4, own(hubs))) == 4
    settings = own(hubs, ground_idle=True)
    flying = place(sites, demand, 4, settings)
    assert flying.tolist() == [[0, 0, 100], [9000, 0, 100]]
    assert served(scene_of(sites, demand), flying, settings).hub_of_site.tolist() == [0, 0, 1]


def test_a_spare_hub_flies_only_if_the_target_needs_it(own, place):
    hubs = "[[0, 0, 100], [0, 50_000, 100], [0, 400, 100]]"
    settings = own(hubs, ground_idle=True, target_share=1, target_under="hub_loss")
    assert place(np.zeros((1, 2)), np.ones(1), 1, settings).tolist() == [[0, 0, 100], [0, 400, 100]]


def test_a_stopped_search_resumes(
    tmp_path, monkeypatch, placed, scattered, scene_of, settings_with
):
    scene = scene_of(*scattered)
    settings = settings_with(
        {"target_share": 0.99}, {"hub_bandwidth_mhz": 100}, preset="drone_28ghz"
    )
    expected, real, counts, stop_at = placed(scene, 2, settings), optimized.place, [], 2

    def counting(scene, count, *rest):
        if len(counts) == stop_at:
            raise KeyboardInterrupt
        counts.append(count)
        return real(scene, count, *rest)

    monkeypatch.setattr(optimized, "place", counting)
    with pytest.raises(KeyboardInterrupt):
        placed(scene, 2, settings, memory=tmp_path)
    stop_at = None
    resumed = placed(scene, 2, settings, memory=tmp_path)
    searches = len(counts)
    assert searches == len(list(tmp_path.iterdir())) > 2
    min(tmp_path.iterdir()).write_bytes(b"PK damaged")
    for found in (resumed, placed(scene, 2, settings, memory=tmp_path)):
        assert np.array_equal(found.hubs.xyz_m, expected.hubs.xyz_m)
        assert found.tried == expected.tried
    assert len(counts) == searches + 1


def test_memory_tells_trials_and_conditions_apart(tmp_path, scene_of, settings_with):
    scene, asked = scene_of(np.zeros((1, 2)), np.ones(1)), []

    def place(scene, count, settings, *_):
        asked.append((scene.trial, settings.stress.rain_mm_h))
        return Layout(Hubs.at([[0, 0, 100]], place=["yard é"], band=2))

    hubs = {"target_share": 1, "target_under": "rain"}
    for trial, rain_mm_h in [(0, 25), (1, 25), (0, 50), (0, 25)]:
        settings = settings_with(hubs, stress={"rain_mm_h": rain_mm_h})
        found = remembered(place, tmp_path)(scene._replace(trial=trial), 1, settings, None, Task())
    assert asked == [(0, 25), (1, 25), (0, 50)]
    assert (found.hubs.place.tolist(), found.hubs.band.tolist()) == (["yard é"], [2])


@pytest.mark.parametrize("layout", ["hardcore", "kmeans", f"{EXAMPLE}:by_demand", "optimized"])
def test_every_layout_is_legal_on_a_surface(layout, walled, tmp_path, placer_for, settings_with):
    rows = [f"{x},{y}" for x, y in walled.sites.xy_m[:10]]
    (tmp_path / "sites.csv").write_text("\n".join(["x_m,y_m", *rows]))
    settings = settings_with(
        {"layout": layout, "count": 2, "altitude_m": 120},
        sites={"file": str(tmp_path / "sites.csv")},
        channel={"max_path_loss_db": 60},
    )
    place = placer_for(settings) if settings.hubs.placed else None
    deployment = generate_deployment(settings, range(2), place, walled.surface)
    assert ((deployment.hub_x_m < 200) | (deployment.hub_x_m > 400)).all()
    assert (deployment.hub_altitude_m <= 120).all()
    assert ("Moved" in deployment.attrs.get("notes", "")) == (layout != "optimized")


def test_an_illegal_hub_goes_to_about_the_nearest_legal_place(walled):
    hubs = np.array([[100.0, 500, 50], [390, 500, 50], [610, 500, 50], [-30, 500, 500]])
    moved, _ = made_legal(hubs, walled.surface, 220)
    assert moved[0].tolist() == [100, 500, 50]
    assert 400 < moved[1, 0] < np.hypot(*(moved - hubs)[1, :2]) + 390 < 403
    assert moved[2] == pytest.approx([610, 500, 215], abs=0.2)
    assert 0 <= moved[3, 0] < 10
    assert moved[3, 2] == 220
    with pytest.raises(SkyhaulError, match=r"ceiling of 10 m\. Raise hubs\.altitude_m"):
        made_legal(hubs, walled.surface, 10)
