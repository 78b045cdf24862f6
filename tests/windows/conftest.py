"""Tests that need Windows but not Excel. They stand where the VBA does, and leave any Excel and its add-ins alone."""

import contextlib
from pathlib import Path

import pytest

from cdo_xl.excel import settings
from cdo_xl.excel.server import Server


@pytest.fixture(scope="session")
def server():
    """The Python that xlwings' DLL starts for a workbook, whose path is as awkward as a desk's may be."""
    book = Path(r"C:\Zoë's R&D (2)\desk [copy].xlsm")
    with contextlib.closing(Server(settings.for_this_machine(), book)) as started:
        yield started
