"""Run the benchmarks, print their tables as Markdown, and save them with the plots."""

import platform
from collections.abc import Callable
from pathlib import Path

import click

from benchmarks import (
    configuration,
    cores,
    families,
    features,
    hierarchies,
    minimal,
    modelling,
    networks,
    optimisation,
    paper,
    placements,
    plans,
    plugin,
    processes,
    qualitative,
    rings,
    structure,
    task_tables,
)
from benchmarks.harness import Findings, Setting, row_of, table

HERE = Path(__file__).resolve().parent
# Each part, and whether it runs for each seed. The others go through many files or seeds of their
# own, or take minutes.
SECTIONS = {
    "Set families and auctions": [
        (families.recognition, True),
        (families.consecutive_ones, True),
        (families.auction, True),
        (rings.ringed_auction, True),
        (rings.cats, True),
        (rings.repairs, True),
        (rings.public_repairs, False),
    ],
    "Tree convex networks": [
        (networks.densities, True),
        (networks.against_solvers, False),
        (networks.scaling, True),
        (networks.path_consistency, True),
        (networks.wide, True),
        (minimal.chordal, True),
        (minimal.chordal_scaling, True),
        (structure.acyclic_tables, True),
    ],
    "Hierarchies": [(hierarchies.hierarchy_scaling, True), (hierarchies.taxonomy, True)],
    "Time and space": [
        (qualitative.qualitative_files, False),
        (qualitative.qualitative_peers, False),
        (qualitative.timeline_scaling, True),
    ],
    "Plans": [
        (task_tables.tower, True),
        (task_tables.table_scaling, True),
        (plans.calendars, True),
        (plans.projects, False),
        (plans.plan_report, True),
        (structure.project, False),
        (structure.many_lags, True),
        (minimal.project_lags, True),
    ],
    "Placements and costs": [
        (structure.placement, True),
        (placements.capacities, True),
        (placements.ringed_placements, True),
        (optimisation.best_plans, True),
    ],
    "Configuring and counting": [
        (configuration.clicks, True),
        (configuration.counting, True),
        (features.feature_counts, False),
        (features.feature_questions, False),
    ],
    "python-constraint programs": [
        (plugin.programs, True),
        (plugin.turns, False),
        (plugin.import_cost, True),
    ],
    "Modelling": [
        (modelling.building, True),
        (modelling.named_matrices, True),
        (modelling.brevity, False),
    ],
    "Public constraint files": [
        (processes.start_up, True),
        (processes.against_ace, False),
        (processes.wide_files, False),
        (processes.auto_on_files, True),
        (optimisation.optimisation_files, False),
        (optimisation.weighted_files, False),
    ],
    "Hard cores": [(cores.hard_cores, False), (cores.split_count, False)],
    "Zhang and Bao's experiments": [
        (paper.table_1, True),
        (paper.sweeps, False),
        (paper.table_2, True),
    ],
}
NEED_DATA = [
    configuration.clicks,
    features.feature_counts,
    features.feature_questions,
    hierarchies.taxonomy,
    minimal.project_lags,
    optimisation.optimisation_files,
    optimisation.weighted_files,
    paper.table_2,
    placements.capacities,
    placements.ringed_placements,
    plans.projects,
    processes.against_ace,
    processes.auto_on_files,
    processes.wide_files,
    qualitative.qualitative_files,
    qualitative.qualitative_peers,
    rings.cats,
    rings.public_repairs,
    structure.project,
    task_tables.tower,
]
NAMES = [work.__name__ for parts in SECTIONS.values() for work, _ in parts]
COLUMNS = ["Work", "Against", "treeconvex", "The other", "Result", "Range", "Target", ""]


def _report(work: Callable[[Setting], Findings], settings: list[Setting]) -> str:
    if work in NEED_DATA and not settings[0].data.exists():
        return f"It was skipped: there is no data in {settings[0].data}."
    try:
        rounds = list(map(work, settings))
    except ModuleNotFoundError as error:
        raise SystemExit(f'{error}; install the peers with pip install ".[benchmark]"') from None
    rows = [row_of(same) for same in zip(*(one.figures for one in rounds), strict=True)]
    return "\n\n".join([*([table(COLUMNS, rows)] if rows else []), *rounds[0].details])


@click.command()
@click.argument("names", nargs=-1, type=click.Choice(NAMES))
@click.option("--quick", is_flag=True, help="Smaller inputs, fewer repeats and one seed.")
@click.option("--seeds", default=3, show_default=True, help="How many seeds a figure is run on.")
@click.option(
    "--data", type=Path, default=HERE.parents[1] / "shared" / "data", help="The public data."
)
@click.option("--output", type=Path, default=HERE / "results", help="Where to save the results.")
def main(names: tuple[str, ...], quick: bool, seeds: int, data: Path, output: Path) -> None:
    """Measure treeconvex side by side with its peers: everything, or the named parts."""
    output.mkdir(parents=True, exist_ok=True)
    print(f"{'Quick' if quick else 'Full'} mode, Python {platform.python_version()}.")
    for section, parts in SECTIONS.items():
        for work, is_seeded in (part for part in parts if part[0].__name__ in (names or NAMES)):
            count = seeds if is_seeded and not quick else 1
            text = _report(work, [Setting(quick, data, output, seed) for seed in range(count)])
            (output / f"{work.__name__}.md").write_text(text + "\n", encoding="utf-8")
            print(f"\n## {section}: {work.__name__}\n\n{text}", flush=True)


if __name__ == "__main__":
    main()
