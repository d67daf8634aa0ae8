"""`cosafe trials --scheduler`, on a Dask cluster of processes on this host."""

import json
import os
import signal
import socket
import subprocess
import time

from distributed import Client, LocalCluster

from tests.support import command, cosafe_json


def test_a_cluster_that_loses_a_worker_gives_the_same_figures(tmp_path):
    arguments = "trials", "scout", "-n", 24, "--seed", 5
    options = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "local_directory": str(tmp_path),
        "silence_logs": 50,
    }
    with LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster, Client(cluster) as client:
        pids = client.run(os.getpid)
        address, pid = next(iter(pids.items()))
        with subprocess.Popen(
            command(*arguments, "--scheduler", cluster.scheduler_address, "--json"), stdout=subprocess.PIPE
        ) as trials:
            while not any("run_batch" in str(task) for task in client.processing()[address]):
                assert trials.poll() is None
                time.sleep(0.02)
            os.kill(pid, signal.SIGKILL)
            assert json.loads(trials.communicate(timeout=300)[0]) == cosafe_json(*arguments)


def test_an_address_that_does_not_work():
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unused.getsockname()[1]}"
        assert address in cosafe_json("trials", "patrol", "--scheduler", address, status=3)["error"]
    assert (
        "not a scheduler's address"
        in cosafe_json("trials", "patrol", "--scheduler", "pigeon://", status=2)["error"]
    )
