"""Seeded mutation fuzzing of headwise's readers and its parser. Run it on the checked build:

    HEADWISE_CHECKED_ALL=1 scripts/checked.sh python scripts/fuzz.py models --seconds 600

A case fails if it crashes, hangs, raises anything but a HeadwiseError, or breaks a promise that is asserted
here. A case depends only on the target, the seed and its number, so `--case N` runs it again. Needs `fork`.
The targets are in `fuzzing/`.
"""

import argparse
import mmap
import os
import random
import signal
import sys
import tempfile
import time
import traceback
import warnings
from pathlib import Path

import numpy as np
from fuzzing import gathered

from headwise import HeadwiseError, HeadwiseWarning

HANG_SECONDS = 60  # of processor time, for one case
TARGETS = gathered("TARGETS")
NEXT, REFUSED, FAILED = range(3)


def run_cases(options, counts, deadline, folder):
    """Runs in a child process, and keeps `counts` where the parent can read it after a crash."""
    warnings.simplefilter("ignore", HeadwiseWarning)
    warnings.simplefilter("error", RuntimeWarning)
    unraisable = []  # A bounds check that fails in a `noexcept` function ends up here.
    sys.unraisablehook = lambda report: unraisable.append(report.exc_value)
    seen = set()
    while counts[NEXT] < options.last and time.monotonic() < deadline:
        case = int(counts[NEXT])
        signal.setitimer(signal.ITIMER_PROF, HANG_SECONDS)  # Its signal ends even a loop in compiled code.
        try:
            try:
                TARGETS[options.target](random.Random(f"{options.seed}/{case}"), Path(folder) / "case")
            except HeadwiseError:
                counts[REFUSED] += 1
            if unraisable:
                raise unraisable.pop()
        except Exception as error:
            counts[FAILED] += 1
            frames = traceback.extract_tb(error.__traceback__)
            place = (type(error), *(frame[:2] for frame in frames[-1:]))
            if place not in seen:
                seen.add(place)
                print(f"case {case} failed:\n{traceback.format_exc(limit=-4)}", file=sys.stderr, flush=True)
        counts[NEXT] += 1


def main():
    arguments = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    arguments.add_argument("target", choices=TARGETS)
    arguments.add_argument("--seconds", type=float, default=60, help="by the clock")
    arguments.add_argument("--cases", type=int, default=2**62, help="stop after this many")
    arguments.add_argument("--seed", type=int, default=0)
    arguments.add_argument("--case", type=int, help="run this case alone")
    options = arguments.parse_args()
    first = options.case or 0
    options.last = options.cases if options.case is None else first + 1
    if prepare := gathered("PREPARE").get(options.target):
        prepare()
    counts = np.frombuffer(mmap.mmap(-1, 24), np.int64)
    counts[NEXT] = first
    started = time.monotonic()
    building = sum(os.times()[2:4])  # The shell that this process replaced has counted the compiler's time.
    with tempfile.TemporaryDirectory() as folder:
        while True:
            if not (child := os.fork()):
                run_cases(options, counts, started + options.seconds, folder)
                os._exit(0)
            if not (status := os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])):
                break
            ending = "hung" if status == -signal.SIGPROF else f"crashed with status {status}"
            print(f"case {counts[NEXT]} {ending}", file=sys.stderr, flush=True)
            counts[[NEXT, FAILED]] += 1
    print(
        f"{options.target}: {counts[NEXT] - first:,} cases, {counts[REFUSED]:,} refused, {counts[FAILED]:,} failed, "
        f"in {time.monotonic() - started:.0f} s ({sum(os.times()[2:4]) - building:.0f} s of processor time)"
    )
    return int(counts[FAILED] > 0)


if __name__ == "__main__":
    sys.exit(main())
