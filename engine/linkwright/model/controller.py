"""The `[controller]` table."""

from linkwright.model.fields import Duration, FilePath, Table


class Controller(Table):
    """An FMU that drives the mechanism's inputs from its outputs."""

    fmu: FilePath
    step: Duration
