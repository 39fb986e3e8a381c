"""Long jobs give the same figures whoever runs their pieces and chunks."""

import os
import signal
import subprocess
import sys
from unittest.mock import patch

import pytest

from support import MAN65, TABLE, call, made_up_history, policies, xlscr
from xlscr.basis import cutting
from xlscr.errors import InputError
from xlscr.jobs import running
from xlscr.valuation import cache
from xlscr_workbooks import parallel

HISTORY = made_up_history(exposure=1e5, ages=range(60, 100))
IN_PIECES = ("SOLV2_SHOCK", "by_policy"), ("SOLV2_SCR", "by_year")


def simulated():
    cache.forget()
    arguments, rows = (policies(MAN65), HISTORY, 0.03), policies(*(MAN65 | {"age": age} for age in range(80, 86)))
    with patch.object(cutting, "MOST_WEIGHT", 4):
        pieces = [call(name, rows, TABLE, 0.03, result).to_numpy().tolist() for name, result in IN_PIECES]
    return [
        pieces,
        call("LC_RUNOFF", *arguments, "distribution", "paths=6000; parameter_risk=false").to_numpy().tolist(),
        call("MORT_REFIT", *arguments, "scr", "refits=100; confidence=0.9"),
    ]


def test_any_number_of_workers_gives_identical_figures():
    alone, steps = simulated(), []
    for workers in (2, 3):
        with parallel.on_cores(workers), running(progress=lambda *step: steps.append(step)):
            assert simulated() == alone
    assert ("Simulating 6,000 paths", 4, 4) in steps
    assert ("Projecting 6 rows to every future year", 4, 4) in steps


def test_a_cluster_that_loses_a_worker_gives_identical_figures():
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "dashboard_address": None, "worker_dashboard_address": None, "silence_logs": 50}
    scheduler = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, scheduler_kwargs=scheduler, **options) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        victims = list(client.run(os.getpid).values())[:1]

        def stop_one(work, done, total):
            if done == 1 and victims:
                os.kill(victims.pop(), signal.SIGTERM)

        with parallel.on_cluster(cluster.scheduler_address), running(progress=stop_one):
            found = simulated()
        address = cluster.scheduler_address
    assert not victims
    assert found == simulated()
    with patch.object(parallel, "_CONNECT_SECONDS", 1), pytest.raises(InputError, match="No Dask scheduler answers"):
        parallel.on_cluster(address).__enter__()


def test_no_setting_can_name_a_scheduler(folder):
    assert "is not a setting" in xlscr("report", "--set", "scheduler=tcp://127.0.0.1:1").err


INTERRUPTED = """
import os, signal
from xlscr import jobs
from xlscr_workbooks import cli
from xlscr_workbooks.cli import commands

def press_ctrl_c(work, done, total):
    if done and total > 100:
        os.killpg(0, signal.SIGINT)

commands.running = lambda **_: jobs.running(progress=press_ctrl_c)
if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.default_int_handler)
    cli.main()
"""


@pytest.mark.skipif(sys.platform == "win32", reason="it signals a process group")
def test_an_interrupt_stops_every_worker_without_a_traceback_or_a_file(folder):
    (folder / "run.py").write_text(INTERRUPTED)
    words = ["report", "--workers", "2", "--set", "methods=lee_carter; paths=5000000"]
    done = subprocess.run(
        [sys.executable, "run.py", *words], capture_output=True, text=True, start_new_session=True, timeout=120
    )
    assert (done.returncode, "Traceback" in done.stderr) == (130, False), done.stderr
    assert [path.name for path in folder.iterdir()] == ["run.py"]
