"""The files that --out writes. A later run replaces one only if nobody has touched it.

A result is sealed: its zip comment holds a digest of its parts. A program that saves the file drops the
comment or changes a part.
"""

import hashlib
import io
import os
import stat
import zipfile
import zlib
from pathlib import Path

from cdo_xl.errors import InputError
from cdo_xl.excel.files import write_whole

_FORMAT_1_MARKS = (
    ("docProps/core.xml", b">cdo_xl results<"),
    ("docProps/core.xml", b">2026-01-01T00:00:00Z</dcterms:modified>"),
    ("xl/workbook.xml", b'<sheet name="History"'),
)
"""Results of workbook format 1 have no seal, but a fixed date of last change, which any saving replaces."""


def write_sealed(path: Path, workbook: bytes) -> None:
    """Write a result whole, in place of whatever is there."""
    data = io.BytesIO(workbook)
    with zipfile.ZipFile(data, "a") as archive:
        archive.comment = _seal(archive)
    if os.name == "nt" and path.is_file() and _read_only(path):  # Windows replaces no read-only file.
        path.chmod(stat.S_IWRITE)
    write_whole(path, data.getvalue())


def check_unlocked(path: Path) -> None:
    """Refuse a file that another program holds, as Excel does on Windows. No option can replace that."""
    if not path.is_file() or _read_only(path):
        return
    try:
        path.open("r+b").close()
    except PermissionError:
        raise InputError(f"{path} is in use by another program. Close it there, or choose another name.") from None


def check_replaceable(path: Path) -> None:
    """Refuse a file whose replacement could lose someone's work."""
    if not path.exists():
        return
    if _read_only(path):
        raise InputError(f"{path} is read-only. Choose another name, or add --force.")
    if path.stat().st_size and not _untouched(path):
        raise InputError(
            f"{path} exists, and is not an earlier result or has been edited. Choose another name, or add --force."
        )


def _read_only(path: Path) -> bool:
    """By its mode too, since an administrator has access to every file."""
    return not (path.stat().st_mode & stat.S_IWUSR and os.access(path, os.W_OK))


def _untouched(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as archive:
            if archive.comment:
                return archive.comment == _seal(archive)
            return all(mark in archive.read(part) for part, mark in _FORMAT_1_MARKS)
    except (zipfile.BadZipFile, zlib.error, KeyError, OSError, RuntimeError):
        return False


def _seal(archive: zipfile.ZipFile) -> bytes:
    digest = hashlib.sha256()
    for name in archive.namelist():
        digest.update(name.encode() + hashlib.sha256(archive.read(name)).digest())
    return f"cdo_xl result {digest.hexdigest()}".encode()
