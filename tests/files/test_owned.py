import pytest

from skyhaul.errors import SkyhaulError
from skyhaul.files.owned import OwnedFiles


@pytest.fixture
def publish(tmp_path_factory, tmp_path):
    record = tmp_path_factory.mktemp("hidden") / "written"

    def publish(contents, inputs=()):
        source = tmp_path_factory.mktemp("plan")
        for name, text in contents.items():
            (source / name).write_text(text)
        owned = OwnedFiles(tmp_path, record, inputs)
        owned.add(source.iterdir())
        owned.remove_all_but(contents)
        return {path.name: path.read_text() for path in tmp_path.iterdir()}

    return publish


def test_a_new_plan_replaces_the_last_and_leaves_other_files(publish, tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    publish({"sites.csv": "1", "sizing.png": "1", "map.pdf": "1"})
    (tmp_path / "map.pdf").write_text("annotated")
    after = publish({"sites.csv": "2"})
    assert after == {"sites.csv": "2", "notes.txt": "mine", "map.pdf": "annotated"}


@pytest.mark.parametrize("earlier", [{}, {"sites.csv": "1"}], ids=["foreign", "edited"])
def test_a_file_with_the_users_work_stops_the_whole_plan(publish, tmp_path, earlier):
    publish(earlier)
    (tmp_path / "sites.csv").write_text("mine")
    with pytest.raises(SkyhaulError, match=r"would overwrite .*sites\.csv"):
        publish({"hubs.csv": "2", "sites.csv": "2"})
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_an_input_is_kept_even_if_a_plan_wrote_it(publish, tmp_path, tmp_path_factory):
    publish({"hubs.csv": "1"})
    alias = tmp_path_factory.mktemp("elsewhere") / "alias.csv"
    alias.symlink_to(tmp_path / "hubs.csv")
    with pytest.raises(SkyhaulError, match="its input"):
        publish({"hubs.csv": "2"}, inputs=[alias])
