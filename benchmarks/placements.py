"""Services on the public networks with rings, beside a direct CP-SAT model and toulbar2."""

import csv
import random
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import networkx
import numpy as np

import treeconvex as tc
from benchmarks.harness import Figure, Findings, Setting, check, isolated, side_by_side

_TOP = 10**9


class Job(NamedTuple):
    """Each pair is two services and the most kilometres between them."""

    graph: Any
    pairs: list[tuple[int, int, int]]
    rents: list[dict[str, int]]
    needs: list[int]
    rooms: dict[str, int]

    @classmethod
    def on(cls, path: Path, services: int, seed: int) -> "Job":
        """Each service talks to one or two earlier ones, within 1/8 to 1/3 of the diameter."""
        graph, draw = networkx.Graph(), random.Random(seed)
        with path.open(encoding="utf-8") as stream:
            for row in csv.DictReader(stream):
                graph.add_edge(row["from"], row["to"], km=int(row["km"]))
        span = networkx.diameter(graph, weight="km")
        pairs = [
            (x, y, draw.randint(span // 8, span // 3))
            for y in range(1, services)
            for x in draw.sample(range(y), min(y, draw.randint(1, 2)))
        ]
        needs, price = [draw.randint(1, 6) for _ in range(services)], {}
        for site in graph:
            price[site] = draw.randint(1, 9)
        rents = [{site: n * price[site] + draw.randint(0, 3) for site in graph} for n in needs]
        return cls(graph, pairs, rents, needs, {site: draw.randint(4, 9) for site in graph})

    def network(self, has_rooms: bool) -> tc.Network:
        net, services = tc.Network(), range(len(self.needs))
        net.add_variables(services, self.graph.nodes)
        for x, y, most in self.pairs:
            net.add_distance(x, y, most, "km", graph=self.graph)
        for x in services:
            net.add_cost([x], self.rents[x])
        for site, room in self.rooms.items() if has_rooms else ():
            net.add(sum(self.needs[x] * (net.var(x) == site) for x in services) <= room)
        return net

    def distances(self) -> Any:
        return networkx.floyd_warshall_numpy(self.graph, weight="km")


def _direct(job: Job, seconds: float) -> tuple[int, int]:
    """The best cost and the bound of the model that one would write by hand."""
    from ortools.sat.python import cp_model

    model, sites, distances = cp_model.CpModel(), list(job.graph), job.distances()
    at = [[model.new_bool_var("") for _ in sites] for _ in job.needs]
    for row in at:
        model.add_exactly_one(row)
    for k, site in enumerate(sites):
        model.add(sum(n * row[k] for n, row in zip(job.needs, at, strict=True)) <= job.rooms[site])
        for x, y, most in job.pairs:
            near = np.flatnonzero(distances[k] <= most)
            model.add_bool_or([~at[x][k], *(at[y][j] for j in near)])
            model.add_bool_or([~at[y][k], *(at[x][j] for j in near)])
    rows = zip(job.rents, at, strict=True)
    model.minimize(sum(rent[s] * row[k] for rent, row in rows for k, s in enumerate(sites)))
    solver = cp_model.CpSolver()
    solver.parameters.num_workers, solver.parameters.max_time_in_seconds = 8, seconds
    check(solver.solve(model) in (cp_model.OPTIMAL, cp_model.FEASIBLE), "the direct model")
    return round(solver.objective_value), round(solver.best_objective_bound)


def capacities(setting: Setting) -> Findings:
    seconds, figures = setting.pick(3, 20), []
    for path in sorted((setting.data / "topologies").glob("*.csv")):
        job = Job.on(path, 30, setting.seed)
        (ours, result), (theirs, (cost, bound)) = side_by_side(
            1,
            lambda job=job: tc.solve(job.network(True), time_limit=seconds),
            partial(_direct, job, seconds),
        )
        check(result.bound <= cost and bound <= result.objective, path.stem)
        work, against = f"30 services with capacities on {path.stem}", "a direct CP-SAT model"
        figures += [
            Figure(
                f"{work}: cost at {seconds} s",
                against,
                result.objective,
                cost,
                within=1.02,
                unit="",
            ),
            Figure(f"{work}: bound", against, result.bound, bound, at_least=0.98, unit=""),
            Figure(f"{work}: time", against, ours, theirs),
        ]
    return Findings(figures)


def _toulbar2(job: Job) -> Iterator[Any]:
    import pytoulbar2

    yield None
    started = time.perf_counter()
    solver, distances = pytoulbar2.CFN(_TOP), job.distances()
    for x, rent in enumerate(job.rents):
        solver.AddVariable(f"x{x}", range(len(rent)))
        solver.AddFunction([x], list(rent.values()))
    for x, y, most in job.pairs:
        solver.AddFunction([x, y], (_TOP * (distances > most)).ravel().tolist())
    cost = int(solver.Solve()[1])
    yield time.perf_counter() - started, cost


def ringed_placements(setting: Setting) -> Findings:
    """Without capacities. Both times include the shortest paths and building the model."""
    figures = []
    for path in sorted((setting.data / "topologies").glob("*.csv")):
        job = Job.on(path, 30, setting.seed)
        ((ours, result),) = side_by_side(
            3, lambda job=job: tc.solve(job.network(False), time_limit=20)
        )
        _, (theirs, cost) = isolated(_toulbar2, job, limits=[60, 600])
        check(result.bound <= cost <= result.objective, path.stem)
        figures.append(
            Figure(f"30 services on {path.stem}, no capacities", "toulbar2", ours, theirs)
        )
    return Findings(figures)
