"""Place services on a network with rings, cheaply, so that those that talk stay close.

Each site has room for so many processors, and a rent for each. Give a file name to write the
model out as well.
"""

import sys

import treeconvex as tc

LINKS = [  # kilometres of fibre
    ("Oslo", "Stockholm", 520),
    ("Oslo", "Copenhagen", 600),
    ("Stockholm", "Copenhagen", 650),
    ("Stockholm", "Helsinki", 480),
    ("Copenhagen", "Hamburg", 330),
    ("Hamburg", "Berlin", 290),
    ("Hamburg", "Amsterdam", 460),
    ("Berlin", "Frankfurt", 550),
    ("Amsterdam", "Frankfurt", 440),
    ("Berlin", "Warsaw", 570),
]
SITES = {  # room, rent
    "Oslo": (4, 7),
    "Stockholm": (8, 6),
    "Helsinki": (8, 4),
    "Copenhagen": (6, 8),
    "Hamburg": (8, 6),
    "Berlin": (8, 5),
    "Amsterdam": (12, 9),
    "Frankfurt": (12, 8),
    "Warsaw": (8, 3),
}
NEED = {"sensors": 1, "gateway": 2, "queue": 4, "api": 4, "database": 6, "cache": 3, "reports": 5}
LIMITS = [
    ("sensors", "gateway", 600),
    ("gateway", "queue", 700),
    ("queue", "api", 400),
    ("api", "database", 300),
    ("api", "cache", 0),
    ("database", "reports", 1000),
]

net = tc.Network()
net.add_variables(NEED, list(SITES))
for x, y, most in LIMITS:
    net.add_distance(x, y, most, name=f"{x} within {most} km of {y}", graph=LINKS)
net.restrict("sensors", ["Oslo"], name="the sensors are in Oslo")
for site, (room, _) in SITES.items():
    net.add(sum(NEED[s] * (net.var(s) == site) for s in NEED) <= room, name=f"the room in {site}")
for service, need in NEED.items():
    rents = {site: need * rent for site, (_, rent) in SITES.items()}
    net.add_cost([service], rents, name=f"the rent of {service}")

result = tc.solve(net)
for service, site in (result.solution or {}).items():
    print(f"{service:10} {site}")
print(f"the rent is {result.objective}; proved the cheapest: {result.optimal}")

if len(sys.argv) > 1:
    tc.write_network(net, sys.argv[1])
