"""A `[comparisons.NAME]` table."""

from linkwright.model.fields import FilePath, Table


class Comparison(Table):
    """A table of measurements that a run is held against."""

    file: FilePath
