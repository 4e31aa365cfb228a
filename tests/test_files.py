import gzip
import os
import tracemalloc

import pytest

from benson import FormatError, files


def test_a_gzip_bomb_is_refused_without_taking_its_size(tmp_path):
    path = tmp_path / "bomb.vlp.gz"
    path.write_bytes(gzip.compress(b"c" * (1 << 24)) * 64)
    tracemalloc.start()
    with pytest.raises(FormatError, match="unpacks to more than"):
        files.read_bytes(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 50e6


def test_large_contents_are_unpacked_in_a_second_pass(tmp_path, monkeypatch):
    monkeypatch.setattr(files, "_ALWAYS_UNPACKED", 10)
    files.write_text(tmp_path / "a.gz", "0123456789" * 5)
    assert files.read_text(tmp_path / "a.gz") == "0123456789" * 5


def test_a_file_over_the_limit_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(files, "MAX_BYTES", 10)
    (tmp_path / "a").write_text("x" * 11)
    with pytest.raises(FormatError, match="larger than the limit"):
        files.read_bytes(tmp_path / "a")


@pytest.mark.parametrize(
    ("contents", "reason"),
    [
        (gzip.compress(b"some text")[:-3], "truncated or damaged"),
        ("some text".encode("utf-16")[:-1], "truncated or damaged"),
        (b"some\ntext\0\0", "line 2: there is a NUL"),
        (b"some\nk\xf6ln", "line 2: byte 0xf6 is not UTF-8"),
    ],
    ids=["gzip", "utf-16", "nul", "code page"],
)
def test_damaged_text_is_refused(tmp_path, contents, reason):
    (tmp_path / "a").write_bytes(contents)
    with pytest.raises(FormatError, match=reason):
        files.read_text(tmp_path / "a")


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    path = tmp_path / "a"
    path.write_text("old")
    with pytest.raises(KeyboardInterrupt), files.atomic_write(path) as file:
        file.write(b"new")
        raise KeyboardInterrupt
    assert path.read_text() == "old" and list(tmp_path.iterdir()) == [path]


def test_an_error_names_the_target(tmp_path):
    with pytest.raises(FileNotFoundError) as caught:
        files.write_text(tmp_path / "missing" / "a", "")
    assert caught.value.filename == str(tmp_path / "missing" / "a")


@pytest.mark.skipif(os.name != "posix", reason="needs links and permissions")
def test_links_and_permissions_survive(tmp_path):
    real, link = tmp_path / "real", tmp_path / "link"
    real.touch(0o600)
    link.symlink_to(real)
    files.write_text(link, "new")
    assert link.is_symlink() and real.read_text() == "new" and real.stat().st_mode & 0o777 == 0o600
