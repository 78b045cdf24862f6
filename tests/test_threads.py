"""Our arithmetic runs on one BLAS thread, and the caller's setting comes back on every way out."""

import inspect
import multiprocessing
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import cdo_xl
from cdo_xl import udfs
from cdo_xl.threads import single_threaded
from tests.cli.running import run

OWN = {3}


def threads():
    """Of each BLAS that has threads. One of CVXPY's solvers brings its own, which has none."""
    found = (each for each in threadpool_info() if each.get("threading_layer") != "disabled")
    return {each["num_threads"] for each in found if each["user_api"] == "blas"}


@pytest.fixture(autouse=True)
def the_users_own_setting():
    if not threads():
        pytest.skip("this BLAS has no setting for threads")
    with threadpool_limits(*OWN, user_api="blas"):
        yield


def test_nested_calls_and_errors():
    @single_threaded
    def outer():
        assert single_threaded(threads)() == threads() == {1}
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        outer()
    assert threads() == OWN


def test_calls_that_overlap_in_two_threads():
    began, first_ended = threading.Event(), threading.Event()

    @single_threaded
    def second():
        began.set()
        first_ended.wait()
        return threads()

    @single_threaded
    def first():
        later = pool.submit(second)
        began.wait()
        return later

    with ThreadPoolExecutor(1) as pool:
        later = first()
        first_ended.set()
    assert (later.result(), threads()) == ({1}, OWN)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks safely")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_process_forked_during_a_call_has_the_users_setting():
    def child():
        assert (threads(), single_threaded(threads)(), threads()) == (OWN, {1}, OWN)

    process = multiprocessing.get_context("fork").Process(target=child)
    single_threaded(process.start)()
    process.join()
    assert process.exitcode == 0


def test_a_worksheet_function_and_a_command(monkeypatch):
    seen = []
    monkeypatch.setattr("importlib.metadata.version", lambda _: seen.append(threads()) or "1")
    monkeypatch.setattr("cdo_xl.excel.install.find_excel", lambda: seen.append(threads()))
    udfs.CDO_VERSION()
    assert seen.pop() == {1}
    seen.clear()
    run("uninstall")
    assert (seen, threads()) == ([{1}], OWN)


def test_every_public_function_that_computes():
    public = {name: getattr(cdo_xl, name) for name in cdo_xl.__all__ if not name.startswith(("read_", "clear_"))}
    limited = single_threaded(int).__code__
    assert [name for name, each in public.items() if inspect.isfunction(each) and each.__code__ is not limited] == []
