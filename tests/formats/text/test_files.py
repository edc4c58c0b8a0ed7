import os

import pytest

from formats.text.files import whole_file


def test_an_interrupted_file_leaves_the_old_one_and_no_draft(tmp_path):
    path = tmp_path / "a.csv"
    path.write_bytes(b"old")

    with pytest.raises(KeyboardInterrupt), whole_file(path) as file:
        file.write(b"half")
        raise KeyboardInterrupt

    assert path.read_bytes() == b"old"
    assert list(tmp_path.iterdir()) == [path]


def test_a_replaced_file_keeps_its_permissions_and_the_links_to_it(tmp_path):
    path, link = tmp_path / "a.csv", tmp_path / "latest.csv"
    path.touch(0o600)
    link.symlink_to(path)

    with whole_file(link) as file:
        file.write(b"new")

    assert (path.read_bytes(), path.stat().st_mode & 0o777, link.is_symlink()) == (b"new", 0o600, True)


def test_a_pipe_is_written_to_and_not_replaced(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    with os.fdopen(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        with whole_file(pipe) as file:
            file.write(b"rows")

        assert reader.read() == b"rows"
