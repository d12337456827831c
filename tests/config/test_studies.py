import pytest
import yaml

from skyhaul.config.studies import expand
from skyhaul.errors import SkyhaulError


def studies(text):
    return expand(yaml.safe_load(text))[1]


def test_an_empty_config_is_one_default_study():
    output_dir, found = expand({})
    assert (output_dir, list(found)) == ("results", ["default"])
    assert [point.swept for point in found["default"]] == [{}]


def test_a_study_overrides_only_what_it_names():
    found = studies("""
        defaults: {trials: 5, limits: {hub_links: 3, backhaul_mbps: 900}}
        studies: {lifted: {limits: {backhaul_mbps: null}}, plain: }
    """)
    lifted, plain = (found[name][0].settings for name in ("lifted", "plain"))
    assert (lifted.trials, lifted.limits.hub_links, lifted.limits.backhaul_mbps) == (5, 3, None)
    assert plain.limits.backhaul_mbps == 900


def test_several_swept_keys_make_a_grid_whatever_their_order():
    keys = "limits.backhaul_mbps: [1e3, null]", "hubs.layout: [kmeans, hardcore]"
    one, other = (
        studies(f"studies: {{s: {{sweep: {{{', '.join(own)}}}}}}}")["s"]
        for own in (keys, keys[::-1])
    )
    grid = [("kmeans", 1000), ("kmeans", None), ("hardcore", 1000), ("hardcore", None)]
    assert one == other
    assert [tuple(point.swept.values()) for point in one] == grid
    assert [(p.settings.hubs.layout, p.settings.limits.backhaul_mbps) for p in one] == grid


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("trials: 3", "trials: belongs under `defaults:`"),
        ("studys: {}", "Did you mean 'studies'?"),
        ("output_dir: '{x}'", "without { or }"),
        ("defaults: {trials: 0}", "defaults.trials: should be greater"),
        ("{defaults: {trials: 0}, studies: {s: {seed: 2}}}", "defaults.trials"),
        ("studies: {good: {}, bad: {trials: 0}}", "studies.bad.trials"),
        ("studies: {s: {swep: {}}}", "studies.s: unknown key 'swep'. Did you mean 'sweep'?"),
        ("studies: {s: 3}", "studies.s: should hold `key: value` settings"),
        ("studies: {a/b: {}}", "a study's name is its folder's"),
        ("studies: {a: {}, A: {}}", "differ only in case"),
    ],
)
def test_a_fault_is_named_where_it_was_typed(text, message):
    with pytest.raises(SkyhaulError) as error:
        studies(text)
    assert message in str(error.value)


@pytest.mark.parametrize(
    ("sweep", "message"),
    [
        ([1, 2], "should give each dotted key a list"),
        ({"seed": 1}, "sweep.seed: should be a dotted key with a list"),
        ({"seed": []}, "sweep.seed: should be a dotted key with a list"),
        ({"limits.backhaul_mbps": [1000, "1e3"]}, "lists a value twice"),
        ({"limits.backhaul": [1]}, "Did you mean 'backhaul_mbps'"),
        ({"limits.hub_links": [1, -1]}, "limits.hub_links: should be greater"),
        ({"figures.dpi": [100, 200]}, "cannot be swept"),
        ({"seed": [*range(40)], "sites.count": [*range(40)]}, "1,600 points, and the limit"),
        ({"seed": [*range(11)], "trials": [5e6]}, "55,000,000 trials, and the limit"),
    ],
)
def test_a_bad_sweep_is_refused(sweep, message):
    with pytest.raises(SkyhaulError, match=message):
        expand({"studies": {"s": {"sweep": sweep}}})
