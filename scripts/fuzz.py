"""Seeded mutation fuzzing of headwise's readers and its parser. Run it on the checked build:

    HEADWISE_CHECKED_ALL=1 scripts/checked.sh python scripts/fuzz.py all --seconds 60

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
DEADLOCK_SECONDS = 30 * HANG_SECONDS  # by the clock, for a case that waits without working
TARGETS = gathered("TARGETS")
NEXT, REFUSED, FAILED = range(3)


def run_cases(target, seed, last, seconds, counts, path):
    """Runs in a child process, and keeps `counts` where the parent can read it after a crash."""
    warnings.simplefilter("ignore", HeadwiseWarning)
    warnings.simplefilter("error", RuntimeWarning)
    unraisable = []  # A bounds check that fails in a `noexcept` function ends up here.
    sys.unraisablehook = lambda report: unraisable.append(report.exc_value)
    seen = set()
    deadline = time.process_time() + seconds
    while counts[NEXT] < last and time.process_time() < deadline:
        case = int(counts[NEXT])
        signal.setitimer(signal.ITIMER_PROF, HANG_SECONDS)  # Its signal ends even a loop in compiled code.
        signal.alarm(DEADLOCK_SECONDS)
        try:
            try:
                target(random.Random(f"{seed}/{case}"), path)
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


def fuzz(target, options):
    """Run one target, in a new process after each crash, and return how many cases failed."""
    if prepare := gathered("PREPARE").get(target):
        prepare()
    first = options.case or 0
    last = options.cases if options.case is None else first + 1
    counts = np.frombuffer(mmap.mmap(-1, 24), np.int64)
    counts[NEXT] = first
    before = children_seconds()
    with tempfile.TemporaryDirectory() as folder:
        while True:
            seconds = options.seconds - (children_seconds() - before)
            if not (child := os.fork()):
                run_cases(TARGETS[target], options.seed, last, seconds, counts, Path(folder) / "case")
                os._exit(0)
            if not (status := os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])):
                break
            ending = (
                "hung" if -status in (signal.SIGPROF, signal.SIGALRM) else f"crashed with status {status}"
            )
            print(f"{target}: case {counts[NEXT]} {ending}", file=sys.stderr, flush=True)
            counts[[NEXT, FAILED]] += 1
    print(
        f"{target}: {counts[NEXT] - first:,} cases, {counts[REFUSED]:,} refused, {counts[FAILED]:,} failed, "
        f"in {children_seconds() - before:.1f} s of processor time",
        flush=True,
    )
    return int(counts[FAILED])


def children_seconds():
    times = os.times()
    return times.children_user + times.children_system


def main():
    arguments = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    arguments.add_argument("targets", nargs="+", choices=["all", *TARGETS])
    arguments.add_argument("--seconds", type=float, default=60, help="of processor time, for each target")
    arguments.add_argument("--cases", type=int, default=2**62, help="stop a target after this many")
    arguments.add_argument("--seed", type=int, default=0)
    arguments.add_argument("--case", type=int, help="run this case alone")
    options = arguments.parse_args()
    failures = [
        fuzz(target, options) for target in (TARGETS if "all" in options.targets else options.targets)
    ]
    return int(any(failures))


if __name__ == "__main__":
    sys.exit(main())
