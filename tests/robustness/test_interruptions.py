"""The command ends quietly and with the right status, and the old file stays whole."""

import os
import signal
import subprocess
import sys
import time
from subprocess import PIPE

import pytest
import toy

WINDOWS = sys.platform == "win32"
HEADWISE = [sys.executable, "-m", "headwise"]
# Windows sends Ctrl-C to all the processes of a console, and runs each one's handler on a new thread.
CTRL_C_ON_REQUEST = """
import os, threading, time
def watch():
    while not os.path.exists("ctrl-c"):
        time.sleep(0.05)
    signal.raise_signal(signal.SIGINT)
threading.Thread(target=watch, daemon=True).start()
"""


def start(*arguments, prelude="", **streams):
    """`prelude` runs in the new process before the command does."""
    # A job that a shell started in the background inherits an ignored SIGINT.
    lines = ["import signal", "signal.signal(signal.SIGINT, signal.default_int_handler)", prelude]
    program = "\n".join([*lines, "from headwise.cli.main import main", "main()"])
    streams = {"stdin": PIPE, "stdout": PIPE, "stderr": PIPE} | streams
    return subprocess.Popen([sys.executable, "-c", program, *map(str, arguments)], **streams)


def ending(process):
    with process:
        return process.wait(120), process.stderr.read().decode()


def press_ctrl_c(process, folder):
    if WINDOWS:
        (folder / "ctrl-c").touch()
    else:
        process.send_signal(signal.SIGINT)


@pytest.mark.parametrize(("name", "threads"), [("parse", 1), ("parse", 3), ("tag", 3)])
def test_ctrl_c_while_waiting_for_input(model, tmp_path, name, threads):
    call = (name, "--model", model, "--input", "lines", "--threads", threads)
    process = start(*call, prelude=CTRL_C_ON_REQUEST, cwd=tmp_path)
    process.stdin.write(b"Dogs bark.\n")
    process.stdin.flush()
    assert b"Dogs" in process.stdout.readline()
    press_ctrl_c(process, tmp_path)
    assert ending(process) == (130, "")


def test_ctrl_c_keeps_the_old_output(model, saved, tmp_path):
    output = saved("old", "out/trees")
    call = ("parse", "--model", model, "--input", "lines", "-o", output)
    process = start(*call, prelude=CTRL_C_ON_REQUEST, cwd=tmp_path)
    while len(os.listdir(output.parent)) == 1 and process.poll() is None:  # until it is writing
        time.sleep(0.05)
    press_ctrl_c(process, tmp_path)
    assert ending(process) == (130, "")
    assert output.read_text() == "old" and os.listdir(output.parent) == ["trees"]


@pytest.mark.parametrize(("name", "threads"), [("parse", 1), ("parse", 3), ("tag", 1)])
def test_a_reader_that_leaves(model, saved, name, threads):
    process = start(name, "--model", model, "--threads", threads, saved("Dogs bark. " * 50_000))
    assert b"Dogs" in process.stdout.readline()
    process.stdout.close()
    assert ending(process) == (141, "")


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="there is no /dev/full")
def test_a_full_standard_output(model, saved):
    with open("/dev/full", "wb") as full:
        status, message = ending(start("parse", "--model", model, saved("Dogs bark."), stdout=full))
    assert (status, message.splitlines()) == (1, ["headwise: error: No space left on device"])


@pytest.mark.skipif(WINDOWS, reason="Windows has no limit on the size of a process's files")
@pytest.mark.parametrize("saving", [False, True])
def test_a_full_disk_keeps_the_old_file(model, saved, saving):
    output, trees = saved("old", "out/file"), saved("\n".join(map(str, toy.TREES)))
    call = ("train", "tagger") if saving else ("parse", "--model", model)
    quota = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (500, 500))"
    quota += "; import sys; sys.dont_write_bytecode = True"
    status, message = ending(start(*call, trees, "-o", output, prelude=quota))
    assert status == 1 and message.endswith("File too large\n") and "Traceback" not in message
    assert output.read_text() == "old" and os.listdir(output.parent) == ["file"]


def test_a_kill_during_a_save_keeps_the_old_model(saved):
    output, trees = saved("old", "m.hw"), saved(str(toy.TREES[0]))
    killer = "import os; os.fsync = lambda file: os.kill(os.getpid(), 9)"
    assert abs(ending(start("train", "parser", trees, "-o", output, prelude=killer))[0]) == 9
    assert output.read_text() == "old"


@pytest.mark.parametrize("call", [("parse",), ("tag",), ("train", "parser"), ("train", "tagger")])
def test_an_output_that_names_an_input(command, saved, tmp_path, call):
    path = saved(str(toy.TREES[0]), "folder/trees")
    (os.link if WINDOWS else os.symlink)(path, tmp_path / "link")  # A symbolic one needs a privilege there.
    for given, output in (path, path), (path, tmp_path / "link"), (path.parent, path):
        assert "also an input" in command(*call, given, "-o", output, status=2).err
    assert path.read_text() == str(toy.TREES[0])


def test_an_output_that_is_the_model_or_standard_input(command, model, saved):
    path = saved("Dogs bark.")
    assert "also an input" in command("parse", "--model", model, path, "-o", model, status=2).err
    with open(path) as stream:
        assert ending(start("parse", "--model", model, "-o", path, stdin=stream))[0] == 2
    assert path.read_text() == "Dogs bark."


@pytest.mark.skipif(WINDOWS, reason="it needs a Unix shell")
def test_closed_standard_streams(model, saved, tmp_path):
    call = [*HEADWISE, "parse", "--model", model, saved("Dogs bark."), "-o", tmp_path / "out"]
    assert subprocess.run(["sh", "-c", '"$@" <&- >&- 2>&-', "sh", *call]).returncode == 0
    assert "(NNS Dogs)" in (tmp_path / "out").read_text()


def test_bad_calls_and_bad_input_have_different_statuses(command, model, tmp_path):
    assert "absent" in command("parse", "--model", model, tmp_path / "absent", status=1).err
    assert "absent.hw" in command("parse", "--model", tmp_path / "absent.hw", status=1).err
    for option in (
        ("--threads", 0),
        ("--encoding", "klingon"),
        ("-o", tmp_path / "no" / "folder"),
        ("--what",),
    ):
        command("parse", "--model", model, *option, status=2)
