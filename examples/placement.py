"""Place services on a tree-shaped network, cheaply, so that those that talk stay close.

The sites within some distance of a site form a subtree, so these constraints are tree-preserving
and the placement needs no search. Give a file name to write the model out as well.
"""

import sys

import treeconvex as tc

UPLINK = {
    "north": "core",
    "south": "core",
    "west": "core",
    "oslo": "north",
    "turku": "north",
    "rome": "south",
    "malta": "south",
    "porto": "west",
}
SITES = ["core", *UPLINK]
LIMITS = [
    ("sensors", "gateway", 1),
    ("gateway", "queue", 1),
    ("gateway", "api", 2),
    ("queue", "api", 1),
    ("queue", "database", 2),
    ("api", "database", 1),
    ("api", "cache", 1),
    ("cache", "database", 1),
    ("cache", "dashboard", 1),
]
RENT = {"core": 9, "north": 6, "south": 7, "west": 5, "oslo": 3, "rome": 4, "porto": 2}
RENT |= {"turku": 3, "malta": 4}

net = tc.Network()
services = ["sensors", "gateway", "queue", "api", "database", "cache", "dashboard"]
net.add_variables(services, SITES, tree=UPLINK.items())
for x, y, most in LIMITS:
    net.add_distance(x, y, most, name=f"{x} within {most} of {y}")
net.restrict("sensors", ["oslo"], name="the sensors are in Oslo")
net.restrict("database", ["south", "rome", "malta"], name="the data stays in the south")
net.restrict("dashboard", ["west", "porto"], name="the dashboard runs in the west")
for service in services:
    net.add_cost([service], RENT, name=f"the rent of {service}")

result = tc.solve(net)
print(tc.classify(net).conclusion)
for service, site in (result.solution or {}).items():
    print(f"{service:10} {site}")
print(f"the rent is {result.objective}; proved the cheapest: {result.optimal}")
print(f"backtrack-free: {result.backtrack_free}; placements in all: {tc.count_solutions(net)}")

if len(sys.argv) > 1:
    tc.write_network(net, sys.argv[1])
