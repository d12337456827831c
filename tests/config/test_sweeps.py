import pytest

from skyhaul.config.documents import parse
from skyhaul.config.studies import expand, labels_of
from skyhaul.errors import SkyhaulError


def points_of(study, defaults="{}"):
    return expand(parse(f"{{defaults: {defaults}, studies: {{s: {{{study}}}}}}}", "test"))[1]["s"]


def test_an_option_is_swept_for_the_function_of_that_name_alone():
    points = points_of(
        "solvers: [exact, {use: 'a.py:f', options: {depth: 9, width: 3}},"
        " {use: 'a.py:f', name: g}], sweep: {solvers.f.depth: [1, 2]}"
    )
    assert [[solver.options for solver in point.settings.solvers] for point in points] == [
        [{}, {"depth": depth, "width": 3}, {}] for depth in (1, 2)
    ]
    assert [point.swept for point in points] == [{"solvers.f.depth": 1}, {"solvers.f.depth": 2}]


def test_every_kind_of_function_can_have_an_option_swept():
    (point,) = points_of(
        "sites: {layout: 'a.py:s'}, hubs: {layout: 'a.py:h'}, channel: {model: 'a.py:c'},"
        " objective: 'a.py:o', metrics: ['a.py:m'],"
        " sweep: {sites.layout.x: [1], hubs.layout.x: [2],"
        " channel.model.options.x: [3], objective.o.x: [4], metrics.m.x: [5]}"
    )
    of = point.settings
    parts = of.sites.layout, of.hubs.layout, of.channel.model, *of.objective, *of.metrics
    assert [part.options["x"] for part in parts] == [1, 2, 3, 4, 5]


def test_an_option_is_a_number_if_it_was_typed_as_one():
    typed = "{a: 1e-3, b: 0.10, c: '010', d: [2e3, x], e: .inf, f: true, g: 3}"
    (point,) = points_of(f"solvers: {{use: 'a.py:f', options: {typed}}}")
    assert point.settings.solvers[0].options == {
        **{"a": 0.001, "b": 0.1, "c": "010", "d": [2000, "x"]},
        **{"e": float("inf"), "f": True, "g": 3},
    }


def test_keys_that_move_together_are_one_axis_of_the_grid():
    points = points_of("sweep: {'sites.count, hubs.count': [[20, 3], [40, 3]], seed: [1, 2]}")
    found = [(p.settings.seed, p.settings.sites.count, p.settings.hubs.count) for p in points]
    assert found == [(1, 20, 3), (1, 40, 3), (2, 20, 3), (2, 40, 3)]
    assert points[1].swept == {"seed": 1, "sites.count": 40, "hubs.count": 3}


def test_a_swept_function_goes_by_its_name_and_takes_no_other_functions_options():
    points = points_of(
        "sweep: {hubs.layout: [{use: kmeans, label: K}, {use: 'a.py:g', name: mine, label: Ours}]}",
        defaults="{hubs: {layout: {use: 'a.py:f', options: {depth: 1}}}}",
    )
    assert [point.settings.hubs.layout for point in points] == ["kmeans", "a.py:g"]
    assert [point.swept["hubs.layout"] for point in points] == ["kmeans", "mine"]
    assert labels_of(points) == {"kmeans": "K", "mine": "Ours"}


@pytest.mark.parametrize(
    ("study", "message"),
    [
        ("sweep: {'seed, trials': [[1, 2], [3]]}", "each step is a list of 2 values, not [3]"),
        ("sweep: {'seed, trials': [[1, 2]], seed: [4]}", "sweep.seed: is swept twice"),
        ("sweep: {'seed, trials': [[1, 2], [1, 2]]}", "lists a value twice"),
        ("solvers: 'a.py:mine', sweep: {solvers.mien.depth: [1]}", "Did you mean 'mine'?"),
        ("solvers: exact, sweep: {solvers.exact.depth: [1]}", "'exact' takes no options"),
        ("sweep: {hubs.layout.depth: [1]}", "only your own 'file.py:function' has options"),
        ("sweep: {metrics: [['a.py:f']]}", "cannot be swept"),
        ("sweep: {bands: [1, 2]}", "sweep.bands: name its section too, as in channel.bands."),
        ("solvers: [{use: 'a.py:f', depth: 2}]", "as in options: {depth: ...}"),
        ("solvers: [{use: 'a:f', options: {depth: 2}}]", "should be written 'file.py:function'"),
        ("solvers: [{name: mine}]", "solvers: a mapping needs `use`"),
        ("solvers: [{use: 'a.py:f', option: {}}]", "Did you mean 'options'?"),
        ("solvers: [{use: 'a.py:f', name: ../up}]", "Any other text can be its `label`"),
        ("solvers: ['a.py:f', 'b.py:f']", "two solvers are named 'f'"),
        ("hubs: {layout: {use: 'a.py:f', options: 3}}", "hubs.layout.options: should hold"),
        ("sites: {layout: tomas}", "Did you mean 'thomas'?"),
        ("metrics: [jain]", "metrics: 'jain' should be your own function"),
        ("objective: [least_bandwidth, sum_rate]", "it can only break ties"),
        ("objective: [sum_rate, sum_rate]", "lists 'sum_rate' twice"),
        ("compare_to: dm2", "compare_to: 'dm2' is none of the solvers"),
    ],
)
def test_what_cannot_be_meant_is_refused_by_its_key(study, message):
    with pytest.raises(SkyhaulError) as refusal:
        points_of(study)
    assert message in str(refusal.value)
