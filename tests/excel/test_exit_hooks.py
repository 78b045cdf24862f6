"""What xlwings' real hooks would do to Excel when a user's script ends. The Mac's run with appscript faked."""

import subprocess
import sys

import pytest

WINDOWS = """
def import_xlwings():
    xlwings = real_import("xlwings")
    xlwings._xlwindows.Apps.cleanup = lambda: print("acts")
    return xlwings
"""
MAC = """
def import_xlwings():
    from tests.support import fake_mac
    sys.modules.update(fake_mac.edge())
    real_import("xlwings._xlmac").is_excel_running = lambda: print("acts")
    if sys.platform == "win32":  # Its real hook must not run in a test.
        atexit.unregister(sys.modules["xlwings._xlwindows"].cleanup)
    return sys.modules["xlwings"]
"""
SCRIPT = """
import atexit, importlib, sys
sys.modules["pandas"] = sys.modules["matplotlib"] = None  # xlwings needs neither, and they are slow to import.
real_import = importlib.import_module
{}
if sys.argv[1] != "ours first":
    import_xlwings()
if sys.argv[1] != "xlwings alone":
    importlib.import_module = lambda name: import_xlwings() if name == "xlwings" else real_import(name)
    import cdo_xl.udfs
"""


def acts(system, order, folder):
    command = [sys.executable, "-c", SCRIPT.format(system), order]
    done = subprocess.run(command, capture_output=True, text=True, cwd=folder)
    assert done.stderr == ""
    return done.stdout == "acts\n"


@pytest.mark.windows
@pytest.mark.parametrize("order", ["xlwings alone", "xlwings first", "ours first"])
def test_importing_the_functions_keeps_xlwings_from_killing_excel(order, pytestconfig):
    assert acts(WINDOWS, order, pytestconfig.rootpath) is (order == "xlwings alone")


@pytest.mark.parametrize("order", ["xlwings first", "ours first"])
def test_on_a_mac_only_a_button_tells_excel_that_it_has_finished(order, pytestconfig):
    assert acts(MAC, order, pytestconfig.rootpath) is (order == "xlwings first")
