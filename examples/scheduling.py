"""Plan a workshop's building to the hour: a weekend, a curing time, two crews and a deadline.

Give a file name to write the model out, for `treeconvex report`.
"""

import sys
from datetime import date, datetime, time, timedelta

import treeconvex as tc

HOURS = {"dig": 12, "drains": 8, "pour": 6, "walls": 24, "yard": 20, "roof": 16, "wire": 10}
HOURS |= {"doors": 6, "paint": 12}
AFTER = {"drains": ["dig"], "pour": ["dig"], "walls": ["pour"], "yard": ["drains"]}
AFTER |= {"roof": ["walls"], "wire": ["walls"], "doors": ["walls"], "paint": ["roof", "wire"]}
AFTER |= {"handover": ["yard", "doors", "paint"]}
CREWS = {
    "builders": ["dig", "drains", "pour", "walls", "yard"],
    "fitters": ["roof", "wire", "doors", "paint"],
}

work = tc.Calendar(
    datetime(2027, 3, 1),
    datetime(2027, 6, 30),
    timedelta(hours=1),
    weekdays=range(5),
    hours=[(time(8), time(16))],
    holidays=[date(2027, 3, 26), date(2027, 3, 29)],
)
takes = {task: timedelta(hours=hours) for task, hours in HOURS.items()}

net = tc.Network()
net.add_variables([*takes, "handover"], work)
for task, earlier in AFTER.items():
    for first in earlier:
        net.add_lag(first, task, takes[first], name=f"{task} after {first}", calendar=work)
net.add_lag("pour", "walls", timedelta(days=4), name="the concrete cures")  # weekends count
for crew, tasks in CREWS.items():
    net.add_no_overlap({task: takes[task] for task in tasks}, crew, calendar=work)
handover = net.var("handover")
net.minimize(handover)

result = tc.solve(net)
for task, start in sorted(result.solution.items(), key=lambda pair: pair[1]):
    print(f"{task:9} {start:%a %d %b %H:%M}")
print("handover at", result.objective, "is proved the soonest:", result.optimal)

if len(sys.argv) > 1:
    tc.write_network(net, sys.argv[1])

rushed = net.copy()
rushed.add(handover <= datetime(2027, 3, 17, 12), "deadline")
print("A deadline of 17 March is missed by", tc.shortfall(rushed, "deadline"))
print("It conflicts with:", *tc.explain(rushed, keep=["deadline"]), sep="\n  ")
