"""Configure a bicycle from a catalogue of CSV tables, offering only what can still be built.

Give a file name to write the model out, with its prices, for `treeconvex explore`.
"""

import sys
from pathlib import Path

import treeconvex as tc

net = tc.read_network(Path(__file__).with_name("bicycles"))
net.add_cost("frame", {"race": 1400, "endurance": 1100, "gravel": 950, "trail": 1200, "city": 500})
net.add_cost("brakes", {"cable disc": 80, "hydraulic": 190})
net.add_cost(["gears", "drive"], lambda gears, drive: 12 * gears + 150 * (drive == "belt"))
net.add_cost("lights", {"battery": 30, "dynamo": 120})
net.add_cost("rack", {"rear": 45, "front and rear": 95})

shop = tc.Configurator(net)
print(shop.count(), "bicycles can be built.")
shop.choose("rack", "rear")
shop.choose("brakes", "rim")
print(f"With {shop.choices}, {shop.count()} are left:")
for part, counts in shop.options().items():
    print(f"  {part}: {counts}")
print("No gravel frame, because of:", ", ".join(map(str, shop.why_not("frame", "gravel"))))
cheapest = shop.best()
print(f"The cheapest costs {cheapest.objective}: {cheapest.solution}")

if len(sys.argv) > 1:
    tc.write_network(net, sys.argv[1])
