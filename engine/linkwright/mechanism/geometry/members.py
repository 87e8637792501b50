"""A link that is welded from straight bars."""

from collections.abc import Mapping, Sequence

from linkwright.errors import InputError, suggestion
from linkwright.mechanism.bodies import Body, Member
from linkwright.mechanism.geometry.lines import allowed_gap, gap_to_line


def member_ends(stated: str | tuple[str, str], own: Mapping[str, int]) -> tuple[str, str]:
    """The two of a link's points that a member names, as a pair or as "A-B"."""
    if isinstance(stated, str):
        if found := [(a, b) for a in own for b in own if f"{a}-{b}" == stated]:
            stated = found[0]
        elif stated.count("-") != 1:
            raise InputError(f"'{stated}' is no pair of points. Write each member as in \"{'-'.join(list(own)[:2])}\"")
        else:
            stated = stated.partition("-")[::2]
    for name in stated:
        if name not in own:
            cause = f"{'-'.join(stated)} names '{name}', which is not among the link's points"
            raise InputError(f"{cause}. {suggestion(name, own)}")
    return stated


def points_along(name: str, first: int, last: int, link: Body) -> tuple[int, ...]:
    """A link's points from `first` to `last`. The member is welded to each that it passes."""
    places = link.points
    start, end = places[first], places[last]
    if start == end:
        raise InputError(f"{name} has no length. Name two points that lie apart")
    shares = {point: ((place - start) / (end - start)).real for point, place in places.items()}
    allowed = allowed_gap(link, abs(end - start))
    inner = [point for point in places if 0 < shares[point] < 1 and gap_to_line(places[point], start, end) <= allowed]
    return first, *sorted(set(inner) - {first, last}, key=shares.__getitem__), last


def check_welds(members: Sequence[Member]) -> None:
    """Refuse members that overlap, or that do not hang together."""
    for index, member in enumerate(members):
        for other in members[:index]:
            if len(set(member.points) & set(other.points)) > 1:
                raise InputError(f"{member.name} overlaps {other.name}. List each stretch once")
    welded, loose = set(members[0].points), list(members[1:])
    while loose:
        if (joined := next((member for member in loose if welded & set(member.points)), None)) is None:
            cause = f"{loose[0].name} is not joined to {members[0].name}, so the link would fall apart"
            raise InputError(f"{cause}. Add a member between them")
        welded.update(joined.points)
        loose.remove(joined)


def center_and_inertia(members: Sequence[Member], places: Mapping[int, complex]) -> tuple[complex, float]:
    """Of slender uniform members: the center of mass, and the moment of inertia about it."""
    ends = [(member.mass, places[member.points[0]], places[member.points[-1]]) for member in members]
    center = sum(mass * (a + b) / 2 for mass, a, b in ends) / (sum(member.mass for member in members) or 1.0)
    return center, sum(mass * (abs(b - a) ** 2 / 12 + abs((a + b) / 2 - center) ** 2) for mass, a, b in ends)
