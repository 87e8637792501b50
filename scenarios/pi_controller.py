"""Hold an elastic four-bar at 60 rpm with a PI controller written as a Python function."""

import math

import numpy as np

import linkwright as lw

TARGET = 2 * math.pi  # rad/s
GAIN, INTEGRAL_GAIN = 10.0, 60.0  # N*m per rad/s, and per rad
LIMIT, STEP = 6.0, 0.005  # N*m, s

integral = 0.0


def pi_controller(time, outputs):
    """Called once in each step. The integral rests while the motor is at its limit."""
    global integral
    error = TARGET - outputs["elastic/motors/drive/speed"]
    torque = GAIN * error + integral
    if abs(torque) < LIMIT:
        integral += INTEGRAL_GAIN * error * STEP
    return {"motors/drive/torque": min(max(torque, -LIMIT), LIMIT)}


result = lw.run("speed_control", controller=pi_controller, step=STEP)
rpm = result["elastic/motors/drive/speed"][result["time"] > 2] * 30 / math.pi
print(f"Over the last turn: {rpm.mean():.1f} rpm, from {rpm.min():.1f} to {rpm.max():.1f}")
print(f"The coupler bends by up to {1e3 * np.abs(result['elastic/links/coupler/mid_deflection']).max():.2f} mm")
print("Cross-check", "passed" if result.passed else "FAILED")
print("Saved", result.save("results/pi_controller.h5"))
