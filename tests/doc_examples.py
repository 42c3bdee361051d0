"""Runs the `console` and `pycon` examples of pages, each page from top to bottom in an empty folder.

    python tests/doc_examples.py [--refresh] [PAGE...]

--refresh writes what an example printed in place of what the page wrongly shows, as after a change of the
English model. Read the difference before you commit it. Only headwise itself has to be installed.
"""

import argparse
import contextlib
import doctest
import os
import re
import shlex
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parent.parent
PAGES = [*sorted(ROOT.glob("[RC]*.md")), *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^```(pycon|console)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
COMMAND = re.compile(
    r"^\$ ((?:.*<< ?'?(\w+)'?.*\n(?s:.*?)^\2|(?:.*\\\n)*.*)\n)((?:(?!\$ ).*\n)*)", re.MULTILINE
)
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


class Fault(NamedTuple):
    source: str
    shown: range  # the lines of the page, from 0, that show the example's output
    printed: str
    crashed: bool

    def __str__(self):
        verb = "failed" if self.crashed else "printed"
        return f"line {self.shown.start}: {self.source}{verb}:\n{self.printed}"


def console_faults(block, first_line):
    environment = {**os.environ, "PATH": sysconfig.get_path("scripts") + os.pathsep + os.environ["PATH"]}
    installed = shutil.which("headwise", path=environment["PATH"])
    preamble = "" if installed else f'headwise() {{ {shlex.quote(sys.executable)} -m headwise "$@"; }}\n'
    for found in COMMAND.finditer(block):
        command, _, shown = found.groups()
        done = subprocess.run(
            ["bash", "-c", preamble + command],
            env=environment,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            encoding="utf-8",
        )
        # Early in a pipeline, a command fails without changing the status.
        crashed = bool(done.returncode or re.search(r"(?m)^(headwise: error|Error|Traceback)", done.stderr))
        if crashed or not doctest.OutputChecker().check_output(shown, done.stdout, FLAGS):
            start = first_line + block.count("\n", 0, found.start(3))
            printed = done.stderr if crashed else done.stdout
            yield Fault(command, range(start, start + shown.count("\n")), printed, crashed)


class Session(doctest.DocTestRunner):
    """One Python session, which goes on from block to block."""

    def __init__(self):
        super().__init__(verbose=False, optionflags=FLAGS)
        self.names = {"__name__": "__main__"}

    def faults(self, block, first_line):
        self.found = []
        test = doctest.DocTestParser().get_doctest(block, self.names, "page", None, first_line)
        self.run(test, clear_globs=False)
        self.names = test.globs
        return self.found

    def report_failure(self, out, test, example, got, crashed=False):
        start = test.lineno + example.lineno + example.source.count("\n")
        shown = range(start, start + example.want.count("\n"))
        printed = re.sub(r"(?m)^\n", "", got)  # A blank line would end the output.
        self.found.append(Fault(example.source, shown, printed, crashed or bool(example.exc_msg)))

    def report_unexpected_exception(self, out, test, example, exc_info):
        self.report_failure(out, test, example, f"{exc_info[1]!r}\n", crashed=True)


def faults(text):
    """Run a page's examples in the current folder."""
    session = Session()
    for block in BLOCK.finditer(text):
        run = console_faults if block[1] == "console" else session.faults
        yield from run(block[2], text.count("\n", 0, block.start(2)))


def refreshed(text, found):
    lines = text.split("\n")
    for fault in reversed(found):
        if not fault.crashed:
            lines[fault.shown.start : fault.shown.stop] = fault.printed.splitlines()
    return "\n".join(lines)


@contextlib.contextmanager
def empty_folder():
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        try:
            yield
        finally:
            os.chdir(ROOT)


def main():
    options = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    options.add_argument("pages", nargs="*", metavar="PAGE", type=lambda name: Path(name).resolve())
    options.add_argument("--refresh", action="store_true")
    given, failed = options.parse_args(), False
    for page in given.pages or PAGES:
        text = page.read_text("utf-8")
        with empty_folder():
            found = list(faults(text))
        for fault in found:
            print(f"{page.name}, {fault}", flush=True)
            failed |= fault.crashed or not given.refresh
        if found and given.refresh:
            page.write_text(refreshed(text, found), "utf-8", newline="\n")
    sys.exit(failed)


if __name__ == "__main__":
    main()
