"""A split search or count gives the serial answer, whatever happens to the workers."""

import json
import multiprocessing
import os
import pickle
import random
import subprocess
import time
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from itertools import combinations, islice

import pytest
from hypothesis import given
from hypothesis import strategies as st

import treeconvex as tc
from tests.kinds import as_if_large, mixed_models
from tests.randomness import randoms
from tests.support import COMMAND, mycielski, run, solution_set
from treeconvex._runtime.thresholds import thresholds
from treeconvex.solving.parallel import spreading
from treeconvex.solving.search import assembly as search


class Unreliable(Executor):
    """Works at once on a pickled copy, and loses a call now and then, but never twice running."""

    copies = True

    def __init__(self, rng):
        # The number of calls can vary from run to run, which that of Hypothesis's draws must not.
        self.rng, self.lost, self.calls = random.Random(rng.random()), {}, 0
        self._max_workers = rng.choice([1, 2, 50])

    def submit(self, function, turn):
        future = Future()
        self.calls += 1
        if self.rng.random() < 0.2 and id(turn) not in self.lost:
            self.lost[id(turn)] = turn
            future.set_exception(OSError("lost"))
        else:
            future.set_result(function(pickle.loads(pickle.dumps(turn)) if self.copies else turn))
        return future


def in_tiny_turns(patch):
    patch.setattr(thresholds, "worker_turn_seconds", 0)
    patch.setattr(thresholds, "deciding_turn", 0)
    patch.setattr(thresholds, "count_cells", 0)


def queens(n):
    net = tc.Network()
    net.add_variables(range(n), range(n))
    for i, j in combinations(range(n), 2):
        net.add_constraint(i, j, lambda a, b, gap=j - i: a != b and abs(a - b) != gap)
    return net


@pytest.mark.filterwarnings("error::RuntimeWarning")
@given(mixed_models(), st.sampled_from([0, 1, 2]), randoms)
def test_mixed_networks_agree_with_brute_force(model, level, rng):
    expected, executor = model.solutions(), Unreliable(rng)
    executor.copies = not any(name.startswith("predicate") for name, _ in model.posts)
    with as_if_large(level), pytest.MonkeyPatch.context() as patch:
        in_tiny_turns(patch)
        patch.setattr(spreading, "_TURN_SHARE", 0)
        net = model.network()
        assert tc.count_solutions(net, executor=executor) == len(expected)
        found = list(tc.solutions(net, seed=rng.choice([None, 1]), executor=executor))
        result = tc.solve(net, "search", cpsat=False, executor=executor)
    assert (len(found), solution_set(found)) == (len(expected), solution_set(expected))
    assert result.solution in expected if expected else result.status == "unsatisfiable"


@given(randoms)
def test_larger_colourings_agree_with_the_serial_answers(rng):
    """Sparse graphs fall apart as they are coloured, and long ones make a deep stack."""
    size, colours = rng.choice([(12, 3), (10, 4), (60, 3)])
    net = tc.Network()
    net.add_variables(range(size), range(colours))
    for x, y in combinations(range(size), 2):
        if rng.random() < (0.35 if size < 60 else 0.7 * (y - x < 3)):
            net.add_all_different([x, y])
    count, executor = tc.count_solutions(net), Unreliable(rng)
    listed = solution_set(tc.solutions(net)) if count < 300 else None
    with pytest.MonkeyPatch.context() as patch:
        in_tiny_turns(patch)
        patch.setattr(search, "geometric_restarts", lambda _: iter(range(1, 10**6)))
        assert tc.count_solutions(net, executor=executor) == count
        assert bool(tc.solve(net, "search", cpsat=False, executor=executor)) == bool(count)
        if listed is not None:
            found = list(tc.solutions(net, executor=executor))
            assert (len(found), solution_set(found)) == (count, listed)


def test_a_count_along_a_chain_is_not_cut_into_repetitions(monkeypatch):
    monkeypatch.setattr(thresholds, "count_cells", 0)
    monkeypatch.setattr(thresholds, "worker_turn_seconds", 0.05)
    net, executor = tc.Network(), Unreliable(random.Random(0))
    net.add_variables(range(2000), range(4))
    for x in range(2000):
        for y in range(max(x - 2, 0), x):
            net.add_all_different([x, y])
    assert tc.count_solutions(net, executor=executor) == 4 * 3 * 2**1998
    assert executor.calls < 1000


@pytest.mark.parametrize("kind", [ThreadPoolExecutor, ProcessPoolExecutor])
@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_the_standard_executors(kind, monkeypatch):
    in_tiny_turns(monkeypatch)
    monkeypatch.setattr(thresholds, "worker_turn_seconds", 0.002)
    options = (
        {"mp_context": multiprocessing.get_context("spawn")} if kind is ProcessPoolExecutor else {}
    )
    with kind(2, **options) as executor:
        assert tc.count_solutions(queens(11), executor=executor) == 2680
        found = list(tc.solutions(queens(10), executor=executor))
        assert len(found) == len(solution_set(found)) == 724
        result = tc.solve(mycielski(4), cpsat=False, executor=executor)
        assert result.status == "unsatisfiable" and result.backtracks > 100
        assert (
            tc.solve(mycielski(7), time_limit=0.3, cpsat=False, executor=executor).status
            == "unknown"
        )
        with pytest.raises(tc.TimeLimitError):
            tc.count_solutions(queens(20), 0.3, executor=executor)


def test_an_easy_problem_needs_no_worker_and_an_abandoned_one_is_cancelled(monkeypatch):
    class Stuck(Executor):
        def submit(self, *_):
            futures.append(Future())
            return futures[-1]

    futures = []
    assert tc.count_solutions(queens(6), executor=Stuck()) == 4
    assert len(list(islice(tc.solutions(queens(8), executor=Stuck()), 3))) == 3
    assert tc.solve(queens(8), executor=Stuck()) and not futures
    in_tiny_turns(monkeypatch)
    for seconds in (0.5, 4, 30):  # a slow machine takes longer to reach the workers
        result = tc.solve(mycielski(7), time_limit=seconds, cpsat=False, executor=Stuck())
        assert result.status == "unknown"
        if futures:
            break
    assert futures and all(future.cancelled() for future in futures)


def test_a_broken_executor_or_a_lambda_costs_only_time(monkeypatch):
    in_tiny_turns(monkeypatch)
    closed = ThreadPoolExecutor()
    closed.shutdown()
    with pytest.warns(RuntimeWarning, match="does the rest alone"):
        assert tc.count_solutions(queens(6), executor=closed) == 4
    with as_if_large(1), ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        net = queens(6)
        net.add_predicate([0, 1, 2], lambda a, b, c: a < b < c)
        with pytest.warns(RuntimeWarning, match="pickle|local object"):
            assert tc.count_solutions(net, executor=pool) == 1
    with pytest.raises(tc.InputError, match="must be a concurrent"):
        tc.solve(net, executor=2)


@pytest.fixture
def board(tmp_path):
    tc.write_network(queens(14), tmp_path / "queens.json")
    return tmp_path / "queens.json"


def test_a_local_worker_is_killed_halfway(board):
    psutil = pytest.importorskip("psutil")
    arguments = [*COMMAND, "solve", board, "--count", "--jobs", "2"]
    with subprocess.Popen(
        arguments, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as process:
        busy = []
        while not busy:
            assert process.poll() is None
            time.sleep(0.05)
            busy = [c for c in psutil.Process(process.pid).children() if c.cpu_times().user > 0.6]
        busy[0].kill()
        assert process.communicate() == ("365596\n", "")


def test_the_command_keeps_its_row_for_one_file(tmp_path):
    tc.write_network(mycielski(7), tmp_path / "m.json")
    arguments = ["solve", tmp_path / "m.json", "--jobs", 2, "--no-cpsat", "--time-limit", 2]
    done = run(*arguments, "--json")
    assert (json.loads(done.stdout)["file"], done.returncode) == (str(tmp_path / "m.json"), 3)
    assert "s UNKNOWN" in run(*arguments, "--competition").stdout
    assert "not split" in run(*arguments, "--bounds").stderr


def test_a_dask_worker_is_killed_halfway(board, tmp_path):
    distributed = pytest.importorskip("distributed")
    marker = str(tmp_path / "killed")

    def sabotage():
        from treeconvex.solving.parallel import spreading

        opened, calls = spreading._Parcel.opened, []

        def dying(parcel):
            calls.append(None)
            if len(calls) == 2 and not os.path.exists(marker):
                open(marker, "w").close()
                os._exit(9)
            return opened(parcel)

        spreading._Parcel.opened = dying

    options = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with (
        distributed.LocalCluster(n_workers=2, **options) as cluster,
        distributed.Client(cluster) as client,
    ):
        client.register_worker_callbacks(sabotage)
        done = run("solve", board, "--count", "--scheduler", cluster.scheduler_address)
        assert (done.stdout, done.stderr, os.path.exists(marker)) == ("365596\n", "", True)
        os.remove(marker)
        client.restart()
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(thresholds, "worker_turn_seconds", 0.005)
            found = list(tc.solutions(queens(11), executor=client.get_executor()))
        assert len(found) == len(solution_set(found)) == 2680 and os.path.exists(marker)
        with pytest.raises(tc.InputError, match="get_executor"):
            tc.solve(queens(4), executor=client)
