import pytest

from skyhaul.files.atomic import atomically, write_text


def test_text_is_utf8_in_a_folder_made_for_it(tmp_path):
    write_text(tmp_path / "new" / "a.txt", "é\n")
    assert [path.read_bytes() for path in (tmp_path / "new").iterdir()] == [b"\xc3\xa9\n"]


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    path = tmp_path / "a.txt"
    path.write_text("old")
    with pytest.raises(KeyboardInterrupt), atomically(path) as scratch:
        scratch.write_text("half")
        raise KeyboardInterrupt
    assert [each.read_text() for each in tmp_path.iterdir()] == ["old"]
