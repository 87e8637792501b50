"""The same PI controller as an FMU: build it, wire it to the four-bar, and run the two together.

It needs the `fmi` extra. The FMU stands in for one from a control tool; pythonfmu packs this very file into it.
"""

import math
from pathlib import Path

from pythonfmu import Fmi2Causality, Fmi2Initial, Fmi2Slave, Fmi2Variability, FmuBuilder, Real

SCENARIO = """\
model = "speed_control"

[controller]
fmu = "pi_controller.fmu"
step = "5 ms"
inputs = { speed = "elastic/motors/drive/speed" }
outputs = { torque = "motors/drive/torque" }
parameters = { gain = 10, integral_gain = 60 }
"""


class PiController(Fmi2Slave):
    """All in SI units. The integral rests while the motor is at its limit."""

    def __init__(self, **arguments):
        super().__init__(**arguments)
        self.target, self.gain, self.integral_gain, self.limit = 2 * math.pi, 1.0, 0.0, 6.0
        self.speed = self.torque = self.integral = 0.0
        for name in ("target", "gain", "integral_gain", "limit"):
            self.register_variable(Real(name, causality=Fmi2Causality.parameter, variability=Fmi2Variability.fixed))
        self.register_variable(Real("speed", causality=Fmi2Causality.input))
        self.register_variable(Real("torque", causality=Fmi2Causality.output, initial=Fmi2Initial.exact))

    def do_step(self, current_time, step_size):
        error = self.target - self.speed
        torque = self.gain * error + self.integral
        if abs(torque) < self.limit:
            self.integral += self.integral_gain * error * step_size
        self.torque = min(max(torque, -self.limit), self.limit)
        return True


if __name__ == "__main__":
    import linkwright as lw

    FmuBuilder.build_FMU(__file__, "results/pi_controller.fmu")
    scenario = Path("results/pi_controller_fmu.toml")
    scenario.write_text(SCENARIO, "utf-8")
    print(f"Running what this command would: linkwright run {scenario} --allow-fmu")

    result = lw.run(scenario, allow_fmu=True)
    rpm = result["elastic/motors/drive/speed"][result["time"] > 2] * 30 / math.pi
    print(f"Over the last turn: {rpm.mean():.1f} rpm, from {rpm.min():.1f} to {rpm.max():.1f}")
    print("Cross-check", "passed" if result.passed else "FAILED")
    print("Saved", result.save("results/pi_controller_fmu.h5"))
