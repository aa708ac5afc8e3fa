"""Schedule a bake with minimum and maximum lags. Such constraints are connected row convex."""

import treeconvex as tc

LAGS = [  # the second step starts this many minutes after the first, at least and at most
    ("mix", "shape", 90, 120),
    ("shape", "bake", 45, 75),
    ("heat oven", "bake", 30, 40),
    ("mix", "bake", 150, 180),
    ("bake", "slice", 60, 90),
    ("heat oven", "slice", 90, 120),
]

net = tc.Network()
net.add_variables(["mix", "shape", "heat oven", "bake", "slice"], range(0, 301, 5))
for first, second, least, most in LAGS:
    net.add_constraint(
        first,
        second,
        lambda a, b, least=least, most=most: (least <= b - a) & (b - a <= most),
        vectorized=True,
        name=f"{second} {least} to {most} minutes after {first}",
    )
net.restrict("slice", range(241), name="ready in four hours")

print("connected row convex:", tc.classify(net).connected_row_convex)
print("earliest schedule:", {step: times[0] for step, times in tc.feasible_values(net).items()})
print("latest schedule:  ", {step: times[-1] for step, times in tc.feasible_values(net).items()})
print("schedules in all:", tc.count_solutions(net))
