"""The sections of a report on a plan."""

from treeconvex._labels import listing
from treeconvex.report.gantt import gantt_chart, load_chart, shown_time
from treeconvex.report.page import Section
from treeconvex.solving.questions.values.slack import Plan

_MOST_RESOURCES = 40


def ending_of(plan: Plan) -> str:
    """The first sentence of the report."""
    if plan.kind is None:
        return f"The plan ends at {shown_time(plan, plan.end)}."
    is_day = plan.kind.__name__ == "date" and any(t.end == plan.end > t.start for t in plan.tasks)
    return f"The plan ends {'before' if is_day else 'on'} {shown_time(plan, plan.end)}."


def sections_of(plan: Plan) -> list[Section]:
    """The chart, the critical chain, the loads, and the times."""
    chart = Section(
        "The plan",
        "A bar is a task whose duration a resource states, and a diamond is any other start. Slack "
        "is how far a task can slip without moving the end of this plan, if each resource keeps "
        "its order of work.",
        [(gantt_chart(plan), "")],
    )
    critical = [task.name for task in plan.tasks if task.latest == task.start]
    chain = Section("The critical chain", "These tasks have no slack.")
    chain.tabulate([], [("in order", listing(critical, 200))] if critical else [])
    used = [usage for usage in plan.resources if any(need for *_, need in usage.tasks)]
    loads = Section(
        "The load of each resource",
        figures=[(load_chart(plan, usage), "") for usage in used[:_MOST_RESOURCES]],
    ).showing(_MOST_RESOURCES, len(used), "resources")
    rows = [
        (
            task.name,
            shown_time(plan, task.start),
            "" if task.end is None else shown_time(plan, task.end),
            "no slack" if task.latest == task.start else shown_time(plan, task.latest),
        )
        for task in plan.tasks
    ]
    times = Section("The times", columns=["task", "start", "over by", "latest start"], rows=rows)
    return [chart, chain, loads, times]
