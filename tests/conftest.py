import os

import pytest
from hypothesis import HealthCheck, settings

from tests.excel.libreoffice import host

settings.register_profile("seeded", derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck))
settings.load_profile("seeded")


def pytest_runtest_setup(item):
    if item.get_closest_marker("libreoffice") and (reason := host.missing()):
        if os.environ.get("CDO_XL_REQUIRE_LIBREOFFICE"):
            pytest.fail(reason)
        pytest.skip(reason)
