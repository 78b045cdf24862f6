import ctypes
import os
import sys

import pytest
from hypothesis import HealthCheck, settings
from typer.testing import CliRunner

from cdo_xl.cli import app
from cdo_xl.excel.exit_hooks import imported_xlwings
from tests.excel.libreoffice import host

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")
imported_xlwings()  # Or on Windows, the end of the tests would kill an Excel that has no workbook open.


def pytest_runtest_setup(item):
    if item.get_closest_marker("windows") and sys.platform != "win32":
        pytest.skip("needs Windows")
    if "dask" in item.name and sys.platform == "win32" and hasattr(ctypes.windll.ntdll, "wine_get_version"):
        pytest.skip("Dask waits for Windows' clock to stand still between ticks, which Wine's never does")
    if item.get_closest_marker("libreoffice") and (reason := host.missing()):
        if os.environ.get("CDO_XL_REQUIRE_LIBREOFFICE"):
            pytest.fail(reason)
        pytest.skip(reason)


@pytest.fixture(scope="session")
def template(tmp_path_factory):
    """The template with macros, as the command writes it."""
    path = tmp_path_factory.mktemp("template") / "desk.xlsm"
    assert CliRunner().invoke(app, ["new", str(path)]).exit_code == 0
    return path
