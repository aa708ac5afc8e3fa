"""Plan a week of baking to the second: 40 batches, each with least and greatest lags.

Each start has 604,800 possible values, and none of them is ever listed.
"""

from datetime import timedelta

import treeconvex as tc

MINUTE, HOUR, DAY = 60, 3600, 86400
STEPS = ["mix", "shape", "bake", "slice"]
LAGS = [  # the second step starts this many minutes after the first, at least and at most
    ("mix", "shape", 90, 120),
    ("shape", "bake", 45, 75),
    ("mix", "bake", 150, 180),
    ("bake", "slice", 60, 90),
]

net = tc.Network()
for batch in range(40):
    net.add_variables([(batch, step) for step in STEPS], range(7 * DAY))
    for first, second, least, most in LAGS:
        name = f"batch {batch}: {second} {least} to {most} minutes after {first}"
        net.add_lag((batch, first), (batch, second), least * MINUTE, most * MINUTE, name)
    if batch:
        name = f"batch {batch} waits for the oven"
        net.add_lag((batch - 1, "bake"), (batch, "bake"), least=50 * MINUTE, name=name)
    for day in range(8):  # a calendar is a range with holes
        night = f"{day * DAY - 10 * HOUR} < var({(batch, 'bake')}) < {day * DAY + 4 * HOUR}"
        net.add_expression(f"not {night}", "the oven is lit from 4 to 14 o'clock")

print("backtrack-free:", tc.solve(net).backtrack_free)
windows = tc.bounds(net)
for task in [(0, "mix"), (20, "bake"), (39, "slice")]:
    earliest, latest = (timedelta(seconds=start) for start in windows[task])
    print(f"batch {task[0]}, {task[1]}: from {earliest} to {latest}")

net.add_lag((0, "mix"), (2, "slice"), most=5 * HOUR, name="three batches in five hours")
print("A rush order conflicts with:", *tc.explain(net), sep="\n  ")
