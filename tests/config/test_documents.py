import pytest

from skyhaul.config.documents import assign, gather, merge, read
from skyhaul.config.studies import expand
from skyhaul.errors import SkyhaulError


@pytest.fixture
def file(tmp_path):
    def write(text, name="config.yaml", encoding="utf-8"):
        (tmp_path / name).write_text(text, encoding)
        return tmp_path / name

    return write


@pytest.mark.parametrize(
    ("text", "document"),
    [
        ("# only a comment", {}),
        ("studies: {2024: , no: }", {"studies": {"2024": None, "no": None}}),
        ("a:\n\N{NO-BREAK SPACE}b: 1", {"a": {"b": 1}}),
        ("a: &a {x: 1, y: 1}\nb: {<<: *a, y: 2}", {"a": {"x": 1, "y": 1}, "b": {"x": 1, "y": 2}}),
    ],
)
def test_yaml_is_read_as_it_was_meant(file, text, document):
    assert read(file(text)) == document


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_files_saved_on_windows(file, encoding):
    assert read(file("output_dir: é\r\n", encoding=encoding)) == {"output_dir": "é"}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a: 1\na: 2", "line 2: bad YAML: 'a' is set twice"),
        ("a:\n\tb: 1", "line 2: .* Indent with spaces"),
        ("a: [1,\nb: 2", "bad YAML: .* from line 1"),
        ("- a", "expected `key: value` lines"),
    ],
)
def test_bad_yaml_is_located(file, text, message):
    with pytest.raises(SkyhaulError, match=f"config.yaml.*{message}"):
        read(file(text))


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(SkyhaulError, match=r"Cannot read .*absent\.yaml"):
        read(tmp_path / "absent.yaml")


def test_merging_replaces_values_keeps_sections_and_changes_neither_input():
    base = {"limits": {"a": 1, "b": 2}, "area": {"c": 3}, "solvers": [1, 2]}
    merged = merge(base, {"limits": {"a": None}, "area": None, "solvers": [3]})
    assert merged == {"limits": {"a": None, "b": 2}, "area": {"c": 3}, "solvers": [3]}
    assert base["limits"] == {"a": 1, "b": 2}


def test_assignments_are_dotted_keys_with_yaml_values():
    assigned = assign({"a": {"b": 1}}, ["a.c=[1, 2]", "a.b=null", "d=x=y"])
    assert assigned == {"a": {"b": None, "c": [1, 2]}, "d": "x=y"}
    with pytest.raises(SkyhaulError, match="expected KEY=VALUE"):
        assign({}, ["a.b"])


def test_a_later_files_studies_replace_the_earlier_but_its_defaults_merge(file, monkeypatch):
    shipped = file("defaults: {a: 1, b: 1}\nstudies: {paper: {}}")
    own = file("defaults: {b: 2}\nstudies: {mine: {}}", "own.yaml")
    monkeypatch.chdir(shipped.parent)
    gathered = gather([own], ["defaults.c=null"])
    assert gathered == {"defaults": {"a": 1, "b": 2, "c": None}, "studies": {"mine": {}}}


@pytest.mark.parametrize(
    ("typed", "number"), [("0250", 250), ("0x10", 16), ("1_000", 1000), ("2e3", 2000), ("+7", 7)]
)
def test_a_number_is_the_one_that_was_typed(file, typed, number):
    for document in (
        read(file(f"defaults: {{seed: {typed}}}")),
        assign({}, [f"defaults.seed={typed}"]),
    ):
        assert expand(document)[1]["default"][0].settings.seed == number


@pytest.mark.parametrize("typed", ["2024_01", "1:30", "2024-01-05"])
def test_what_only_yaml_takes_for_a_number_is_refused(file, typed):
    with pytest.raises(SkyhaulError, match=f"defaults.seed: .*{typed}"):
        expand(read(file(f"defaults: {{seed: {typed}}}")))


@pytest.mark.parametrize("typed", ["1.10", "0250", "2024_01", "2024-01-05", "12"])
def test_a_name_is_the_one_that_was_typed(file, typed):
    sweep = f"sweep: {{sites.sheet: [{typed}, 1.1]}}"
    folder, studies = expand(read(file(f"output_dir: {typed}\nstudies:\n  {typed}:\n    {sweep}")))
    point = studies[typed][0]
    assert [folder, point.settings.sites.sheet, point.swept["sites.sheet"]] == [typed] * 3
