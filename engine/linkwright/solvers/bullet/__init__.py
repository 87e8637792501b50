"""The mechanism in PyBullet. Nothing else imports pybullet."""
