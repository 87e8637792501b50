"""Motors and actuators: their laws of motion, their limits, and the inputs that a controller sets."""
