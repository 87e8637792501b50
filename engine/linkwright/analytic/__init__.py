"""Assembly, closed-form kinematics, forces, equations of motion and design figures."""
