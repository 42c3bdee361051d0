"""The entry point: turns every way of ending into a message and an exit status."""

from __future__ import annotations

import contextlib
import io
import os
import sys
import warnings
from collections.abc import Sequence
from typing import Any, NoReturn

import click

from headwise import __version__
from headwise.cli.groups import PackageGroup
from headwise.cli.windows import is_closed_pipe, let_ctrl_c_end_reading
from headwise.errors import HeadwiseError

_INTERRUPTED = 130  # as a shell reports SIGINT
_READER_GONE = 141  # and SIGPIPE


@click.group(
    cls=PackageGroup,
    package="headwise.cli.commands",
    sections={
        "Parsing and tagging": "parse tag tokenize",
        "Trees and corpora": "search convert corpus rerank",
        "Training and scoring": "train eval agreement info",
        "Language models": "score lm classes",
        "Words": "senses spell morphology triggers restore",
        "Documents": "segment summarise pronouns align",
    },
    context_settings={"help_option_names": ["-h", "--help"], "show_default": True},
)
@click.version_option(__version__, prog_name="headwise")
def cli() -> None:
    """Fast statistical parsing, tagging and language modelling.

    \b
    Try:  echo "The cat sat on the mat." | headwise parse
    """


def run(arguments: Sequence[str]) -> int:
    """Run one command line and return its exit status."""
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            with cli.make_context("headwise", list(arguments)) as context:
                cli.invoke(context)
        sys.stdout.flush()
    except click.exceptions.Exit as stop:
        return stop.exit_code
    except click.ClickException as error:
        error.show()
        return error.exit_code
    except KeyboardInterrupt:
        return _INTERRUPTED
    except HeadwiseError as error:
        return _fail(str(error))
    except OSError as error:
        if is_closed_pipe(error):
            return _READER_GONE
        return _fail(
            f"{error.filename}: {error.strerror}" if error.filename else error.strerror or str(error)
        )
    except MemoryError:
        return _fail("out of memory. Split the input, or use fewer threads.")
    return 0


def main() -> NoReturn:
    # No command gains from numpy's own threads, and starting them delays the first answer.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for name, mode in ("stdin", "r"), ("stdout", "w"), ("stderr", "w"):
        if getattr(sys, name) is None:  # The caller closed it, as a daemon may.
            setattr(sys, name, open(os.devnull, mode))  # noqa: SIM115
    if isinstance(sys.stdout, io.TextIOWrapper):  # Results are the same bytes in every locale and system.
        sys.stdout.reconfigure(encoding="utf-8", errors="surrogateescape", newline="\n")
    let_ctrl_c_end_reading()
    status = run(sys.argv[1:])
    if status:
        # Leave at once: a thread may be blocked on input, and a failed output would fail again at exit.
        with contextlib.suppress(OSError):
            sys.stderr.flush()
            sys.stdout.flush()
        os._exit(status)
    sys.exit(0)


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    click.echo(f"headwise: warning: {message}", err=True)


def _fail(message: str) -> int:
    click.echo(f"headwise: error: {message}", err=True)
    return 1
