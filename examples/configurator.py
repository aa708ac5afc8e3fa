"""A bicycle configurator over a product taxonomy: offer only the choices that can be completed."""

import treeconvex as tc

FRAMES = {
    "road": "all-round",
    "race": "road",
    "endurance": "road",
    "gravel": "all-round",
    "trail": "gravel",
    "city": "all-round",
}
TYRES = {"race": (25, 28), "endurance": (28, 32), "road": (25, 32), "all-round": (28, 40)}
TYRES |= {"gravel": (35, 50), "trail": (50, 60), "city": (32, 45)}

net = tc.Network()
net.add_variable("frame", ["all-round", *FRAMES], tree=FRAMES.items())
net.add_variable("tyre", [25, 28, 32, 35, 40, 45, 50, 60])
net.add_variable("brakes", ["rim", "cable disc", "hydraulic"])
net.add_variable("mudguards", ["none", "slim", "full"])
net.add_constraint(
    "frame", "tyre", lambda f, t: TYRES[f][0] <= t <= TYRES[f][1], name="the tyre fits the frame"
)
net.add_constraint(
    "brakes", "tyre", lambda b, t: b != "rim" or t <= 32, name="rim brakes clear 32 mm at most"
)
net.add_constraint(
    "mudguards",
    "tyre",
    lambda m, t: t <= {"none": 60, "slim": 32, "full": 45}[m],
    name="the mudguards cover the tyre",
)
net.add_constraint(
    "frame",
    "mudguards",
    forbidden=[("race", "slim"), ("race", "full"), ("road", "full"), ("endurance", "full")],
    name="road frames have few mounts",
)

choices: dict[str, str] = {}
for part, choice in [("mudguards", "full"), ("brakes", "rim")]:
    choices[part] = choice
    print(f"After choosing {choices}:")
    for name, values in tc.feasible_values(net, choices).items():
        if name not in choices:
            print(f"  {name}: {', '.join(map(str, values))}")

net.restrict("frame", ["trail"], name="you chose a trail frame")
net.restrict("brakes", ["rim"], name="you chose rim brakes")
print("A trail frame with rim brakes cannot be built:")
for reason in tc.explain(net):
    print(f"  {reason}")
