import zipfile

import pytest

from gasopt.errors import InputError
from gasopt.gaslib import document
from gasopt.gaslib.archive import Archive

FILES = {
    "b.scn": b"b",
    "deep/er/a day.SCN": b"a",
    "notes.txt": b"",
    "__MACOSX/deep/._b.scn": b"",
    ".partial-1.scn": b"",
}


def packed(path, files, compression=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(path, "w", compression) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return path


@pytest.mark.parametrize("as_zip", [True, False])
def test_members_are_found_by_suffix_at_any_depth(tmp_path, as_zip):
    path = packed(tmp_path / "all.zip", FILES)
    if not as_zip:
        with zipfile.ZipFile(path) as archive:
            archive.extractall(path := tmp_path / "all")
    with Archive(path) as archive:
        by_stem = archive.members_by_stem(".scn")
        assert {stem: archive.read(by_stem[stem]) for stem in by_stem} == {"b": b"b", "a day": b"a"}
        assert archive.label("b.scn") == f"{path}/b.scn"
        with pytest.raises(InputError, match="absent"):
            archive.read("absent.scn")


def test_single_file_is_its_own_member(tmp_path):
    (tmp_path / "one.scn").write_bytes(b"1")
    with Archive(tmp_path / "one.scn") as archive:
        assert [archive.read(member) for member in archive.members(".scn")] == [b"1"]


def test_names_that_climb_out_are_reduced_to_plain_stems(tmp_path):
    names = ["../up.scn", f"{tmp_path}/rooted.scn", "..\\..\\windows.scn"]
    (tmp_path / "inner").mkdir()
    with Archive(packed(tmp_path / "inner/a.zip", dict.fromkeys(names, b"x"))) as archive:
        by_stem = archive.members_by_stem(".scn")
        assert {stem: archive.read(by_stem[stem]) for stem in by_stem} == dict.fromkeys(
            ["up", "rooted", "windows"], b"x"
        )
    assert [path.name for path in tmp_path.rglob("*")] == ["inner", "a.zip"]


def test_folder_gives_nothing_from_outside(tmp_path):
    (tmp_path / "inner").mkdir()
    (tmp_path / "outer.scn").touch()
    with pytest.raises(InputError, match="outside the folder"):
        Archive(tmp_path / "inner").read("../outer.scn")


def test_two_members_of_one_name_are_refused(tmp_path):
    path = packed(tmp_path / "a.zip", {"x/day.scn": b"", "y/day.scn": b""})
    with Archive(path) as archive, pytest.raises(InputError, match="have the same name"):
        archive.members_by_stem(".scn")


def test_oversize_member_is_refused_and_costs_only_itself(tmp_path, monkeypatch):
    monkeypatch.setattr(document, "MAX_FILE_BYTES", 1000)
    with Archive(packed(tmp_path / "a.zip", {"big.scn": bytes(1001), "ok.scn": b"1"})) as archive:
        with pytest.raises(InputError, match=r"big\.scn: larger than the limit"):
            archive.read("big.scn")
        assert archive.read("ok.scn") == b"1"


def test_damaged_member_is_named(tmp_path):
    path = packed(tmp_path / "a.zip", {"day.scn": b"content"}, zipfile.ZIP_STORED)
    path.write_bytes(path.read_bytes().replace(b"content", b"CONTENT"))
    with Archive(path) as archive, pytest.raises(InputError, match=r"day\.scn: damaged"):
        archive.read("day.scn")


def test_compression_without_a_memory_bound_is_refused(tmp_path):
    path = packed(tmp_path / "a.zip", {"day.scn": b"1"}, zipfile.ZIP_BZIP2)
    with Archive(path) as archive, pytest.raises(InputError, match="unpack it first"):
        archive.read("day.scn")


def test_missing_and_broken_archives(tmp_path):
    with pytest.raises(InputError, match="no such file"):
        Archive(tmp_path / "a.zip")
    (tmp_path / "a.zip").write_text("<html>")
    with pytest.raises(InputError, match="not a readable zip"):
        Archive(tmp_path / "a.zip")
