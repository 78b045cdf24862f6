"""Put random markets through every function, and report each crash, stall, refusal or wrong answer.

    python -m benchmarks.soak [--first 0] [--count 2000] [--jobs 2] [--long-every 5]

Each market is priced from a known model by the tests' own cash flows. A third then have one quote moved,
so most of those are incompatible and are repaired, and a sixth have one put on the edge of its range.

Every market gets every check. Their cost grows with the payment dates, so only every fifth seed may have a maturity of
over three years; `--long-every 1` lets all. Times are CPU seconds, so that a busy machine makes no stall.
"""

import argparse
import sys
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor, as_completed

import numpy as np

from tests.support.scenarios import check_market

STALL_SECONDS = 20


def run(seed: int, short: bool) -> tuple[int, str, float, list[str], tuple[float, str], list[str]]:
    start = time.process_time()
    kind, problems, slowest, refusals = check_market(seed, short=short)
    if slowest[0] > STALL_SECONDS:
        problems.append(f"stall: {slowest[1]} took {slowest[0]:.0f} s")
    return seed, kind, time.process_time() - start, problems, slowest, refusals


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first", type=int, default=0)
    parser.add_argument("--count", type=int, default=2_000)
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--long-every", type=int, default=5)
    options = parser.parse_args()
    kinds, times, calls, failed = Counter(), [], [], 0
    with ProcessPoolExecutor(options.jobs) as pool:
        seeds = range(options.first, options.first + options.count)
        long = [seed for seed in seeds if seed % options.long_every == 0]  # First, so that none is left to run alone.
        runs = [pool.submit(run, seed, False) for seed in long]
        runs += [pool.submit(run, seed, True) for seed in seeds if seed % options.long_every]
        for done in as_completed(runs):
            seed, kind, seconds, problems, slowest, refusals = done.result()
            kinds[kind] += 1
            times.append((seconds, seed))
            calls.append((*slowest, seed))
            for refusal in refusals:
                print(f"seed {seed} ({kind}) refused, {refusal}", flush=True)
            failed += bool(problems)
            for problem in problems:
                print(f"seed {seed} ({kind}) FAILED, {problem}", flush=True)
    seconds = [each for each, _ in times]
    print(f"{len(times)} markets {dict(kinds)}, {failed} with a problem")
    print(f"seconds a market: mean {np.mean(seconds):.2f}, 99th percentile {np.quantile(seconds, 0.99):.1f}")
    slow = sorted(calls, reverse=True)[:8]
    print("slowest calls:", ", ".join(f"{name} {taken:.1f} s (seed {seed})" for taken, name, seed in slow))
    return bool(failed)


if __name__ == "__main__":
    sys.exit(main())
