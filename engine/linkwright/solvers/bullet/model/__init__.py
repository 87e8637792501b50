"""The mechanism as PyBullet's bodies and constraints, and what can be read from them."""
