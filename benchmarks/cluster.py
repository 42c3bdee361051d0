"""What Dask adds to parsing: processor time for each file, on a local cluster with one worker.

The files hold one word each, so nearly all the time is overhead. Needs the "dask" extra.
"""

import tempfile
import time
from pathlib import Path

import distributed

from headwise.cli.main import run

FILES = 200


def seconds(client, folder, files):
    """Processor time in the worker, and in this process, which is both client and scheduler."""

    def clocks():
        return sum(client.run(time.process_time).values()), time.process_time()

    folder.mkdir()
    for number in range(files):
        (folder / f"{number}.txt").write_text("Yes\n")
    before = clocks()
    assert run(["parse", str(folder), "-o", f"{folder}.out", "--scheduler", client.scheduler.address]) == 0
    return [end - start for start, end in zip(before, clocks(), strict=True)]


def main():
    settings = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with (
        tempfile.TemporaryDirectory() as folder,
        distributed.LocalCluster(n_workers=1, **settings) as cluster,
        distributed.Client(cluster) as client,
    ):
        first, _ = seconds(client, Path(folder, "first"), 1)
        worker, central = seconds(client, Path(folder, "many"), FILES)
    print(f"a worker's first file, with imports and the model: {first:.2f} s")
    print(f"each later file, in the worker: {1000 * worker / FILES:.1f} ms")
    print(f"each later file, in the scheduler and the client: {1000 * central / FILES:.1f} ms")


if __name__ == "__main__":
    main()
