"""--out replaces its own untouched result, and nothing else without --force."""

import datetime as dt
import io
import zipfile
from pathlib import Path

import openpyxl
import pytest
import xlsxwriter

from cdo_xl import InputError
from cdo_xl.cli.terminal import check_output, write_result


def workbook(sheet="Desk"):
    data = io.BytesIO()
    with xlsxwriter.Workbook(data, {"in_memory": True}) as book:
        book.set_properties({"subject": "cdo_xl results", "created": dt.datetime(2026, 1, 1)})
        book.add_worksheet(sheet).write(0, 0, 28.438)
    return data.getvalue()


def saved_again(path):
    book = openpyxl.load_workbook(path)
    book.active["B1"] = "my note"
    book.save(path)


def one_part_changed(path, keep_comment=True):
    with zipfile.ZipFile(io.BytesIO(path.read_bytes())) as old, zipfile.ZipFile(path, "w") as new:
        new.comment = old.comment * keep_comment
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b"28.438", b"28.5"))


@pytest.mark.parametrize(
    ("touch", "cause"),
    [
        (saved_again, "edited"),
        (one_part_changed, "edited"),
        (lambda path: one_part_changed(path, keep_comment=False), "edited"),
        (lambda path: path.write_text("the user's own"), "not an earlier result"),
        (lambda path: path.chmod(0o444), "read-only"),
    ],
)
def test_a_result_that_was_touched_stays(tmp_path, touch, cause):
    out = tmp_path / "result.xlsx"
    for _ in range(2):
        check_output(out, None, False)
        write_result(out, workbook(), False)
    assert openpyxl.load_workbook(out).active["A1"].value == 28.438
    touch(out)
    before = out.read_bytes()
    with pytest.raises(InputError, match=cause):
        check_output(out, None, False)
    with pytest.raises(InputError, match="--force"):  # As when it is touched while a long job runs.
        write_result(out, workbook(), False)
    assert out.read_bytes() == before
    check_output(out, None, True)
    write_result(out, workbook("New"), True)
    assert openpyxl.load_workbook(out).sheetnames == ["New"]


def test_a_format_1_result_is_replaced_until_it_is_edited(tmp_path):
    out = tmp_path / "result.xlsx"
    out.write_bytes(workbook("History"))
    check_output(out, None, False)
    saved_again(out)
    with pytest.raises(InputError, match="edited"):
        check_output(out, None, False)


@pytest.mark.parametrize("force", [False, True])
def test_a_file_that_another_program_holds(tmp_path, monkeypatch, force):
    out, opened = tmp_path / "result.xlsx", Path.open
    write_result(out, workbook(), False)

    def locked(path, *arguments, **options):
        """Windows refuses to share the file."""
        if path == out:
            raise PermissionError(13, "Permission denied")
        return opened(path, *arguments, **options)

    monkeypatch.setattr(Path, "open", locked)
    with pytest.raises(InputError, match="in use by another program") as refusal:
        check_output(out, None, force)
    assert "--force" not in str(refusal.value)
