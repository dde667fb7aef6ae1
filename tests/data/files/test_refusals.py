"""The remedy follows the error's code. Windows's own codes are stood in for."""

import errno
from pathlib import Path
from types import SimpleNamespace

import pytest

from dashboard.views.uploads import from_disk
from data.files import atomic
from data.readers.layers.any_layer import read_layer
from data.text.errors import InputError
from tests.support.paths import CASES

CAUSES = [
    (errno.ENOSPC, None, "disk space"),
    (errno.EINVAL, 112, "disk space"),
    (errno.EACCES, 5, "such as Excel"),
    (errno.EACCES, None, "such as Excel"),
    (errno.EINVAL, 1224, "such as Excel"),
]


def failing(code, windows_code):
    def fail(*_, **__):
        error = OSError(code, "refused")
        error.winerror = windows_code
        raise error

    return fail


@pytest.mark.parametrize(("code", "windows_code", "words"), CAUSES)
def test_saving_over_a_file(monkeypatch, tmp_path, code, windows_code, words):
    (book := tmp_path / "plan.xlsx").write_bytes(b"old")
    monkeypatch.setattr(Path, "replace", failing(code, windows_code))
    with pytest.raises(InputError, match=words) as refusal:
        atomic.write_bytes(book, b"new")
    assert ("space" in str(refusal.value)) == (words == "disk space")
    assert (list(tmp_path.iterdir()), book.read_bytes()) == ([book], b"old")


@pytest.mark.parametrize(("code", "windows_code", "words"), CAUSES)
def test_reading_a_workbook(monkeypatch, code, windows_code, words):
    monkeypatch.setattr(Path, "read_bytes", failing(code, windows_code))
    with pytest.raises(InputError, match=words):
        read_layer(CASES / "zone_two_sheets.xlsx", "zones")


def test_a_damaged_upload_is_called_damaged():
    upload = SimpleNamespace(name="list.zip", getvalue=lambda: b"PK")
    with pytest.raises(InputError, match=r"list\.zip is cut off or damaged"):
        from_disk([upload], failing(errno.EINVAL, None))


def test_a_drive_that_fails_does_not_make_the_file_damaged(monkeypatch):
    monkeypatch.setattr(Path, "open", failing(errno.EIO, None))
    with pytest.raises(InputError, match=r"cannot be read \(refused\)\. Check its drive"):
        read_layer(CASES / "zone_nl_centres.csv", "zones")
