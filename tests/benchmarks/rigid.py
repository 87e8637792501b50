"""Kinematics beside pylinkage, inverse dynamics beside kinepy, and cost against the number of links."""

import contextlib
import io
import math

import numpy as np
from benchmarks.timing import against, best, show
from mechanisms import rocker_chain

import linkwright as lw
from linkwright.simulation.rigid import rigid_solver

# For each pin that a dyad places, the two pins that it hangs from.
FOUR_BAR = {"B": ("A", "O4")}
JANSEN = {"B": "AP", "C": "AP", "D": "PB", "E": "DC", "F": "CE"}


def pylinkage_run(scenario, dyads):
    """pylinkage's fastest call for the same mechanism and samples, after checking that it gives the same path."""
    from pylinkage.actuators import Crank
    from pylinkage.components import Ground
    from pylinkage.dyads import RRRDyad
    from pylinkage.simulation import Linkage

    ours, samples = lw.kinematics(scenario), scenario.run.samples
    place = {name: ours[f"analytic/points/{name}/position"][0] for name in scenario.points}
    parts = {name: Ground(*place[name], name=name) for name in scenario.ground.points}
    pivot = scenario.ground.points[0]
    crank = Crank(parts[pivot], math.dist(place[pivot], place["A"]), math.tau / (samples - 1), name="A")
    anchors, parts["A"] = parts | {"A": crank.output}, crank
    for name, ends in dyads.items():
        reach = [math.dist(place[name], place[end]) for end in ends]
        anchors[name] = parts[name] = RRRDyad(*(anchors[end] for end in ends), *reach, *place[name], name=name)
    linkage = Linkage(list(parts.values()))
    linkage.set_input_velocity(crank, scenario.motors["drive"].speed)
    path = linkage.step_fast_with_kinematics(samples)[0][:-1, -1]
    np.testing.assert_allclose(path, ours[f"analytic/points/{name}/position"][1:], atol=1e-9)
    return lambda: linkage.step_fast_with_kinematics(samples)


def kinepy_run(scenario, torque):
    """kinepy's joint forces and drive torque for the lab four-bar, after checking its torque against ours."""
    import kinepy
    from kinepy.units import SI, set_unit_system

    set_unit_system(SI)
    with contextlib.redirect_stdout(io.StringIO()):
        system = kinepy.System()
        crank = system.add_solid("crank", 0.0042, 0.0042 * 0.075**2 / 12, (0.0375, 0))
        coupler = system.add_solid("coupler", 0.0091, 2e-5, (0.080935, 0))
        rocker = system.add_solid("rocker", 0.0079, 0.0079 * 0.14**2 / 12, (0.07, 0))
        drive = system.add_revolute(system.ground, crank)
        system.add_revolute(crank, coupler, (0.075, 0))
        system.add_revolute(coupler, rocker, (0.16187, 0), (0.14, 0))
        system.add_revolute(system.ground, rocker, (0.1, 0))
        system.add_gravity((0, -9.81))
        system.pilot(drive)
        system.compile()
    angles, errors = np.linspace(0, math.tau, scenario.run.samples), []
    for sign in (1, -1):
        system.change_signs([sign])
        system.solve_dynamics(angles, 3.0)
        errors.append(np.nanmax(np.abs(np.abs(drive.torque) - np.abs(torque))) / np.abs(torque).max())
    assert min(errors) < 0.01, errors
    return lambda: system.solve_dynamics(angles, 3.0)


def kinematics():
    cases = [("four-bar", "crank_rocker", FOUR_BAR, 100_000), ("four-bar", "crank_rocker", FOUR_BAR, 360)]
    cases += [("Jansen leg", "jansen_leg", JANSEN, samples) for samples in (100_000, 360)]
    for title, name, dyads, samples in cases:
        scenario = lw.load(name, {"run.samples": samples})
        times = best(lambda scenario=scenario: lw.kinematics(scenario), pylinkage_run(scenario, dyads))
        yield against(f"`lw.kinematics`, {title}, {samples:,} samples", *times, "pylinkage")


def inverse_dynamics():
    scenario = lw.load("lab_four_bar", {"run.samples": 100_000, "run.solvers": ["analytic"]})

    def ours():
        return lw.kinematics(scenario, forces=True)

    solver, whole, peer = best(
        ours, lambda: lw.run(scenario), kinepy_run(scenario, ours()["analytic/motors/drive/torque"])
    )
    yield against("Inverse dynamics (`forces=True`), four-bar, 100,000 samples", solver, peer, "kinepy")
    yield against("The same through `lw.run`, which adds centrodes, energy and checks", whole, peer, "kinepy")


def chains():
    analytic, physics = [], []
    for dyads in (5, 50):
        scenario, times = lw.load(rocker_chain(dyads)), np.linspace(0, 1, 5000)
        solver = rigid_solver(scenario, "analytic")
        start = solver.save()
        analytic += best(lambda s=solver, at=start, times=times: (s.restore(at), s.advance(times)))
        world = rigid_solver(scenario, "physics")
        start = world.save()
        world.advance(times[:500], forces=False)
        steps = world.steps
        physics.append(
            best(lambda s=world, at=start, times=times: (s.restore(at), s.advance(times[:500], False)), least=2)[0]
            / steps
        )
        world.close()
    growth = f"{analytic[0] / 5e-3:.1f} µs, then {analytic[1] / 5e-3:.1f} µs: {analytic[1] / analytic[0]:.1f}×"
    yield "Analytic sample with forces, 11 links and then 101", growth
    yield (
        "PyBullet step, 11 links and then 101",
        f"{show(physics[0])}, then {show(physics[1])}: {physics[1] / physics[0]:.0f}×",
    )


def transmissions():
    """Each is loaded anew, so that building its parts counts."""
    names, turn = (
        ("lab_four_bar", "geared_five_bar", "planetary", "cam_and_rocker"),
        {"run.revolutions": 1, "run.samples": 361},
    )
    four_bar, *others = best(*(lambda name=name: lw.run(lw.load(name, turn)) for name in names))
    for name, time in zip(names[1:], others, strict=True):
        yield f"`lw.run`, one turn of `{name}`", f"{show(time)}: {time / four_bar:.1f}× a four-bar's"


def measure():
    return [*kinematics(), *inverse_dynamics(), *chains(), *transmissions()]
