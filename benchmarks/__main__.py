"""Run the benchmarks, print their tables as Markdown, and save them with the plots."""

import platform
import sys
from pathlib import Path

import click

from benchmarks import (
    configuration,
    cores,
    families,
    features,
    minimal,
    modelling,
    networks,
    optimisation,
    paper,
    plans,
    plugin,
    processes,
    structure,
)
from benchmarks.harness import Setting, table

HERE = Path(__file__).resolve().parent
WORK = [
    families.recognition,
    families.consecutive_ones,
    networks.against_solvers,
    networks.densities,
    networks.scaling,
    networks.path_consistency,
    plans.calendars,
    plans.projects,
    plans.plan_report,
    features.feature_counts,
    features.feature_questions,
    modelling.building,
    modelling.brevity,
    minimal.chordal,
    minimal.chordal_scaling,
    minimal.project_lags,
    processes.against_ace,
    processes.auto_on_files,
    networks.wide,
    cores.hard_cores,
    cores.split_count,
    processes.wide_files,
    structure.acyclic_tables,
    structure.project,
    structure.many_lags,
    structure.placement,
    optimisation.best_plans,
    optimisation.optimisation_files,
    optimisation.weighted_files,
    configuration.clicks,
    configuration.counting,
    networks.queens,
    plugin.programs,
    plugin.import_cost,
    processes.start_up,
    families.auction,
    paper.table_1,
    paper.sweeps,
    paper.table_2,
]
NEED_DATA = [
    features.feature_counts,
    features.feature_questions,
    plans.projects,
    minimal.project_lags,
    configuration.clicks,
    optimisation.optimisation_files,
    optimisation.weighted_files,
    processes.wide_files,
    structure.project,
    processes.against_ace,
    processes.auto_on_files,
    paper.table_2,
]
COLUMNS = ["Work", "Against", "treeconvex", "The other", "Result", "Target", ""]


@click.command()
@click.argument("names", nargs=-1, type=click.Choice([work.__name__ for work in WORK]))
@click.option("--quick", is_flag=True, help="Smaller inputs and fewer repeats.")
@click.option(
    "--data", type=Path, default=HERE.parents[1] / "shared" / "data", help="The public data."
)
@click.option("--output", type=Path, default=HERE / "results", help="Where to save the results.")
def main(names: tuple[str, ...], quick: bool, data: Path, output: Path) -> None:
    """Measure treeconvex side by side with its peers: everything, or the named parts."""
    output.mkdir(parents=True, exist_ok=True)
    rows, details = [], []
    for work in (work for work in WORK if not names or work.__name__ in names):
        print(work.__name__, file=sys.stderr, flush=True)
        if work in NEED_DATA and not data.exists():
            details.append(f"{work.__name__} was skipped: there is no data in {data}.")
            continue
        try:
            findings = work(Setting(quick, data, output))
        except ModuleNotFoundError as error:
            raise SystemExit(
                f'{error}; install the peers with pip install ".[benchmark]"'
            ) from None
        rows += [figure.row() for figure in findings.figures]
        details += findings.details
    machine = f"{'Quick' if quick else 'Full'} mode, Python {platform.python_version()}."
    text = "\n\n".join([machine, table(COLUMNS, rows), *details]) + "\n"
    (output / "results.md").write_text(text, encoding="utf-8")
    print(text)


if __name__ == "__main__":
    main()
