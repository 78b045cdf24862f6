"""Timing with empty caches, and peak memory in a process of its own."""

import multiprocessing
import statistics
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import cdo_xl


def seconds(work: Callable[[], object], repeats: int = 1) -> float:
    """The median time of some runs, each from an empty cache."""
    times = []
    for _ in range(repeats):
        cdo_xl.clear_cache()
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def apart(work: Callable[..., object], *arguments: object) -> tuple[float, float]:
    """The seconds that `work` takes in a new process, and that whole process's peak memory in MB (Linux)."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        return process.submit(_measured, work, arguments).result()


def _measured(work: Callable[..., object], arguments: tuple[object, ...]) -> tuple[float, float]:
    taken = seconds(lambda: work(*arguments))
    peak = next(line for line in Path("/proc/self/status").read_text().splitlines() if line.startswith("VmHWM"))
    return taken, int(peak.split()[1]) / 1024
