import os

import pytest
from hypothesis import HealthCheck, settings
from typer.testing import CliRunner

from cdo_xl.cli import app
from tests.excel.libreoffice import host

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


def pytest_runtest_setup(item):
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
