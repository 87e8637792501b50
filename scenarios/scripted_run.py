"""Build a four-bar from Python objects, run it at three speeds, and save the last run."""

import numpy as np

import linkwright as lw

bar = {"section": lw.Section(shape="rectangle", depth="12 mm", thickness="4 mm"), "material": "aluminum"}
four_bar = lw.Scenario(
    name="Scripted four-bar",
    gravity=9.81,
    points={"O2": (0, 0), "O4": (0.24, 0), "A": (0.1, 0), "B": (0.33, 0.15)},
    ground=["O2", "O4"],
    links={
        "crank": lw.Link(points=["O2", "A"], length="100 mm", **bar),
        "coupler": lw.Link(points=["A", "B"], length="280 mm", **bar),
        "rocker": lw.Link(points=["O4", "B"], length="180 mm", **bar),
    },
    motors={"drive": lw.Motor(link="crank", speed="60 rpm")},
)

for speed in ("60 rpm", "300 rpm", "1500 rpm"):
    result = lw.run(lw.load(four_bar, {"motors.drive.speed": speed}))
    torque = np.abs(result["physics/motors/drive/torque"]).max()
    print(f"{speed:>8}: peak torque {torque:8.4f} N*m, cross-check {'passed' if result.passed else 'FAILED'}")

print("Saved", result.save("results/scripted_run.h5"))
