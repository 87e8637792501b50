"""Tables that change nothing in a mechanism, but ask something of it."""

from linkwright.scenario.schema.fields import Table


class Ratio(Table):
    """How fast one coordinate moves for each unit of another: `Ratio(of="axle.y", to="-shock")`.

    Each is a link, slider, motor, cylinder or spring, or a point's x or y. A minus sign counts it the other way.
    """

    of: str
    to: str
