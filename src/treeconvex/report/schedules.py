"""The sections of a report on a plan."""

from treeconvex.planning.slack import Plan
from treeconvex.planning.timetables import (
    HEADINGS,
    Timetable,
    ending_of,
    late_tasks,
    reasons_along,
    worded_rows,
)
from treeconvex.report.gantt import Axis, gantt_chart, load_chart
from treeconvex.report.page import Section

_MOST_RESOURCES, _MOST_LATE = 40, 5
_WHY = ["task", "why it starts no sooner"]


def account_of(plan: Plan) -> tuple[str, list[Section]]:
    """The first sentences of the report; and what is late, the charts, the chain and the times."""
    table, axis = Timetable(plan), Axis(plan)
    late = list(late_tasks(plan, table))
    sentences = [ending_of(table), *(sentence for sentence, _ in late[:1])]
    sections = []
    if late[1:]:
        sentences.append(f"{len(late):,} tasks are late in all.")
        sections.append(Section("What is late").tabulate([], [(text,) for text, _ in late]))
    for text, x in late[:_MOST_LATE]:
        section = Section(f"Why {plan.model.names[x]} is late", text)
        sections.append(section.tabulate(_WHY, reasons_along(plan, plan.chain_to(x))))
    marks = "A diamond is a milestone."
    if not plan.model.tasks:
        marks = (
            "A bar is a task whose duration a resource states, and a diamond is any other start."
        )
    slack = (
        "Slack is how far a task can slip without moving the end of this plan, if each resource "
        "keeps its order of work."
    )
    sections.append(Section("The plan", f"{marks} {slack}", [(gantt_chart(plan, table, axis), "")]))
    chain = Section(
        "The critical chain", "Each of these drives the next, up to the end of the plan."
    )
    sections.append(chain.tabulate(_WHY, reasons_along(plan, plan.critical_chain)))
    used = plan.usages()
    figures = [(load_chart(usage, axis), "") for usage in used[:_MOST_RESOURCES]]
    loads = Section("The load of each resource", figures=figures)
    sections.append(loads.showing(_MOST_RESOURCES, len(used), "resources"))
    text = "Free slack moves no other task. On a calendar, slack and lateness are working time."
    sections.append(Section("The times", text, columns=HEADINGS, rows=list(worded_rows(table))))
    return " ".join(sentences), sections
