"""FMI co-simulation: the engine as an FMU, and FMUs as controllers."""
