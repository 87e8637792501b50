"""Ways through time on PyBullet's readings."""
