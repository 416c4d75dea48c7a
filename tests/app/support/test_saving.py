import errno

import pytest

from app.support.saving import AlreadyExists, new_file
from estimation import InputError


def write(path, overwrite=False, meanwhile=lambda: None):
    with new_file(path, overwrite) as file:
        file.write(b"new")
        meanwhile()


def test_a_file_is_replaced_only_when_told_to(tmp_path):
    path = tmp_path / "a.csv"
    path.write_bytes(b"old")
    with pytest.raises(AlreadyExists, match="--overwrite"):
        write(path)
    assert path.read_bytes() == b"old"
    write(path, overwrite=True)
    assert path.read_bytes() == b"new"


def test_a_full_disk_keeps_the_old_file_and_leaves_no_part(tmp_path):
    def fill():
        raise OSError(errno.ENOSPC, "No space left on device")

    path = tmp_path / "a.csv"
    path.write_bytes(b"old")
    with pytest.raises(InputError, match="No space left"):
        write(path, overwrite=True, meanwhile=fill)
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [b"old"]


def test_a_file_that_appears_while_writing_is_kept(tmp_path):
    path = tmp_path / "a.csv"
    with pytest.raises(AlreadyExists):
        write(path, meanwhile=lambda: path.write_bytes(b"theirs"))
    assert path.read_bytes() == b"theirs"


def test_missing_folders_are_made_and_a_folder_is_never_replaced(tmp_path):
    write(tmp_path / "new" / "a.csv")
    with pytest.raises(InputError, match="is a folder"):
        write(tmp_path / "new", overwrite=True)
    assert (tmp_path / "new" / "a.csv").read_bytes() == b"new"
