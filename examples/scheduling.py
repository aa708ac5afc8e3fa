"""Plan a workshop's building from its table of tasks, and plan it again after a delay.

Give a file name to write the model out, for `treeconvex report`.
"""

import io
import sys
from datetime import date, timedelta
from pathlib import Path

import treeconvex as tc

TABLE = Path(__file__).with_name("workshop.csv")
EASTER = [date(2027, 3, 26), date(2027, 3, 29)]

work = tc.Calendar(
    date(2027, 3, 1), date(2027, 12, 31), timedelta(days=1), weekdays=range(5), holidays=EASTER
)
net = tc.read_plan(TABLE, work)
result = tc.solve(net)
print(tc.timetable(net, result))
print(f"Handover on {result.objective} is proved the soonest: {result.optimal}")

if len(sys.argv) > 1:
    tc.write_network(net, sys.argv[1])

# Rain stopped the digging. The site manager adds what has really happened to the table.
header, *rows = TABLE.read_text(encoding="utf-8").splitlines()
rows[0] += ",2027-03-01,"
rows[1] += ",2027-03-01,2027-03-10"
updated = io.StringIO("\n".join([f"{header},Actual Start,Actual Finish", *rows]))
net = tc.read_plan(updated, work, today=date(2027, 3, 11))
print("\nAfter the rain:")
for row in tc.timetable(net, tc.solve(net)):
    if row["late"]:
        print(f"  {row['task']} finishes on {row['finish']}, {row['late'].days} working days late")
