import csv
import json
import os
import select
import shutil
import subprocess
import sys
import time
from contextlib import suppress
from datetime import date
from pathlib import Path

import pytest

import treeconvex as tc
from tests.support import COMMAND, EXAMPLES, mycielski, run

STATUSES = ["satisfiable", "error", "unknown", "unsatisfiable"]


@pytest.fixture
def folder(tmp_path):
    shutil.copy(EXAMPLES / "tree_placement.json", tmp_path / "=1+1.json")
    (tmp_path / "b.xml").write_text("<instance")
    tc.write_network(mycielski(7), tmp_path / "c.json.gz")
    shutil.copy(EXAMPLES / "hub_trap.json", tmp_path / "d.json")
    (tmp_path / "notes.txt").write_text("not a network")
    return tmp_path


def rows(text):
    return [json.loads(line) for line in text.splitlines()]


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_bad_file_or_a_time_out_costs_only_its_own_row(folder, jobs):
    done = run("solve", folder, "--json", "--jobs", jobs, "--time-limit", 2, "--no-cpsat")
    assert [row["status"] for row in rows(done.stdout)] == STATUSES
    assert "b.xml, line 1" in rows(done.stdout)[1]["error"]
    assert done.returncode == 2


def test_a_table_and_csv(folder):
    table = run("classify", "=1+1.json", "d.json", cwd=folder)
    assert [line.split()[:3] for line in table.stdout.splitlines()] == [
        ["file", "status", "tree_convex"],
        ["=1+1.json", "classified", "yes"],
        ["d.json", "classified", "yes"],
    ]
    (row,) = csv.DictReader(run("solve", "=1+1.json", "--csv", cwd=folder).stdout.splitlines())
    assert (row["file"], json.loads(row["solution"])["sensors"]) == ("'=1+1.json", "oslo")


def test_csv_keeps_dates_and_the_whole_of_a_number(tmp_path):
    net = tc.Network()
    net.add_variable("day", [date(2027, 1, 1), date(2027, 1, 2)])
    net.add_cost(["day"], [-0.0004, 1])
    tc.write_network(net, tmp_path / "a.json")
    (row,) = csv.DictReader(run("solve", "a.json", "--csv", cwd=tmp_path).stdout.splitlines())
    assert json.loads(row["solution"]) == {"day": "2027-01-01"}
    assert (row["objective"], row["bound"]) == ("-0.0004", "-0.0004")


@pytest.mark.skipif(sys.platform != "linux", reason="finds the worker through /proc")
def test_a_dead_local_worker_costs_only_its_own_row(folder):
    psutil = pytest.importorskip("psutil")
    os.mkfifo(folder / "pipe")
    arguments = [*COMMAND, "solve", "pipe", "d.json", "=1+1.json", "--json", "--jobs", "2"]
    with subprocess.Popen(arguments, cwd=folder, stdout=subprocess.PIPE, text=True) as process:
        with open(folder / "pipe", "w"):  # this returns once a worker is reading it
            victims = []
            while not victims:
                time.sleep(0.05)
                victims = [
                    child for child in psutil.Process(process.pid).children() if reads_pipe(child)
                ]
            victims[0].kill()
        found = rows(process.stdout.read())
    assert [row["status"] for row in found] == ["error", "unsatisfiable", "satisfiable"]
    assert "worker died" in found[0]["error"]


def reads_pipe(process):
    links = f"/proc/{process.pid}/fd"
    return any(os.path.realpath(f"{links}/{fd}").endswith("/pipe") for fd in os.listdir(links))


def test_a_dask_cluster_that_cannot_see_the_files(folder):
    distributed = pytest.importorskip("distributed")
    import dask

    settings = {"distributed.scheduler.allowed-failures": 0}
    options = {
        "n_workers": 2,
        "threads_per_worker": 2,
        "host": "127.0.0.1",
        "dashboard_address": None,
    }
    with dask.config.set(settings), distributed.LocalCluster(**options) as cluster:
        # The names are relative to a folder that is not the workers' own.
        arguments = ["solve", "=1+1.json", "b.xml", "c.json.gz", "d.json", "absent.json", "--json"]
        arguments += ["--no-cpsat", "--time-limit", 2, "--scheduler", cluster.scheduler_address]
        assert [row["status"] for row in rows(run(*arguments, cwd=folder).stdout)] == [
            *STATUSES,
            "error",
        ]

        def sabotage():
            """One file kills its worker, as running out of memory would."""
            from treeconvex.cli.tasks import Task

            network = Task.network
            Task.network = lambda task: os._exit(9) if task.file == "d.json" else network(task)

        with distributed.Client(cluster) as client:
            client.register_worker_callbacks(sabotage)
            found = rows(run(*arguments, cwd=folder).stdout)
    assert [row["status"] for row in found] == [*STATUSES[:3], "error", "error"]
    assert "worker died" in found[3]["error"]


@pytest.mark.skipif(os.name != "posix", reason="waits on a pipe")
def test_a_scheduler_without_treeconvex_that_dies_costs_only_the_unfinished_rows(folder):
    pytest.importorskip("distributed")
    file = str(folder / "scheduler")
    blind = "import sys; sys.modules['treeconvex'] = None; from dask.__main__ import main; main()"
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    scheduler = [sys.executable, "-c", blind, "scheduler", "--port", "0", "--scheduler-file", file]
    cluster = [subprocess.Popen([*scheduler, *local])]
    try:
        while not (os.path.exists(file) and (folder / "scheduler").read_text().endswith("}")):
            assert cluster[0].poll() is None
            time.sleep(0.1)
        address = json.loads((folder / "scheduler").read_text())["address"]
        worker = [sys.executable, "-m", "dask", "worker", address, "--nthreads", "1", "--no-nanny"]
        cluster.append(subprocess.Popen([*worker, *local]))
        arguments = [
            *COMMAND,
            "solve",
            "d.json",
            "c.json.gz",
            "=1+1.json",
            "--json",
            "--scheduler",
            address,
        ]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        with subprocess.Popen(arguments, cwd=folder, **pipes) as process:
            while not select.select([process.stdout], [], [], 0.2)[0]:
                if cluster[1].poll() is not None:
                    process.kill()
            first = process.stdout.readline()
            cluster[0].kill()
            rest, errors = process.communicate(timeout=100)
    finally:
        for member in cluster:
            member.kill()
            member.wait()
    found = rows(first + rest)
    assert [row["status"] for row in found] == ["unsatisfiable", "error", "error"]
    assert "scheduler" in found[1]["error"] and "Traceback" not in errors
    assert process.returncode == 2


@pytest.mark.skipif(sys.platform != "linux", reason="it finds the workers in /proc")
def test_sigterm_stops_the_workers(tmp_path):
    for name in "ab":
        tc.write_network(mycielski(7), tmp_path / f"{name}.json")

    def members():
        states = []
        for path in Path("/proc").glob("[0-9]*/stat"):
            with suppress(OSError):
                state, _, group = path.read_text().rpartition(")")[2].split()[:3]
                states += [state] if int(group) == process.pid and state != "Z" else []
        return states

    def wait_until(is_so):
        deadline = time.monotonic() + 30
        while not is_so():
            assert time.monotonic() < deadline
            time.sleep(0.05)

    command = [*COMMAND, "solve", tmp_path, "--jobs", "2", "--no-cpsat"]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, start_new_session=True) as process:
        wait_until(lambda: len(members()) >= 3)
        time.sleep(1)
        process.terminate()
    wait_until(lambda: not members())
