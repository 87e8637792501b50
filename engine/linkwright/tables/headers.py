"""A table's column labels: their names and units, and which one a user means."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from linkwright import units
from linkwright.tables.numbers import Cell, is_missing

_BRACKETED = re.compile(r"(?:\(((?:[^()]|\([^()]*\))*)\)|\[([^\[\]]*)\])$")
_UNIT_START = re.compile(r" in |\s*[,/_ ]\s*|(?=[°º%])")
_LONGEST_UNIT = 40
_WIDE = str.maketrans("（）［］", "()[]")
# Ways to cut a line of labels that only spaces separate: at wide gaps, at words, after units, before capitals.
_CUTS = (r"\s{2,}|\t", r"\s+(?![(\[])(?![^(\[]*[)\]])", r"(?<=[)\]])\s+", r"(?<=[)\]])\s+|\s+(?=[A-Z][a-z])")


class Label(NamedTuple):
    """A header cell: all its `text`, and the `name` that is left without the `unit`."""

    text: str
    name: str
    unit: str | None


def parse_label(text: str) -> Label:
    """Find the unit in `x (mm)`, `x [mm]`, `x / mm`, `x, mm`, `x in mm`, `x_mm` or `angle°`."""
    text = " ".join(text.translate(_WIDE).split())
    start = max(1, len(text) - _LONGEST_UNIT)
    if match := _BRACKETED.search(text, start):
        return Label(text, text[: match.start()].rstrip(" ,_/"), bare_unit(match[1] or match[2] or ""))
    for cut in list(_UNIT_START.finditer(text, start))[-6:]:
        tail = re.sub("_(per_)?", "/", text[cut.end() :])
        # Short subscripts, as in x_in, F_n and a_G, are no units.
        subscript = tail.lower() in ("in", "min", "rev", "turn") or (len(tail) == 1 and tail not in "msN°º%")
        named = re.match(r"[^mN\W] ", tail)  # the G of "speed of G mm/s" is no gram
        if not named and units.is_everyday(tail) and not (subscript and cut[0].strip() in ("", "_")):
            return Label(text, text[: cut.start()], tail)
    return Label(text, text, None)


def bare_unit(text: str) -> str | None:
    """A unit without brackets, or None for the ways of saying that there is none."""
    text = text.strip()
    if text[:1] + text[-1:] in ("()", "[]"):
        text = text[1:-1].strip()
    return None if text == "1" or is_missing(text) or not text.strip("-=_") else text


def uncommented(cells: Sequence[Cell], spaced: bool) -> list[str]:
    """A header or unit row as text, without the # or % that some programs put before it."""
    texts = [cell if isinstance(cell, str) else f"{cell:g}" for cell in cells]
    if spaced and texts[0] in ("#", "%"):
        return texts[1:]
    return [re.sub(r"^[#%]\s*(?=\S)", "", texts[0]), *texts[1:]]


def regrouped(words: Sequence[str], gaps: str, count: int) -> Iterator[list[str]]:
    """The ways to make `count` labels of a header whose words were cut at every space. `gaps` is its line."""
    if len(words) == count:
        yield list(words)
    for cut in _CUTS:
        if len(labels := re.split(cut, gaps.lstrip("#% \t").rstrip()[:2000])) == count:
            yield labels


def _key(text: str) -> str:
    """What is left of a label when letter case, spacing and typesetting do not count."""
    return re.sub(r"[\s_{}^]", "", units.plain(text).casefold()).replace("[", "(").replace("]", ")")


def labels_of(header: Sequence[str], above: Sequence[str]) -> list[Label]:
    """A header's labels. One that repeats takes its track's name from the row above, as in `mass B x`."""
    counts, track, labels = Counter(header), "", []
    for index, text in enumerate(header):
        track = (above[index] if index < len(above) else "") or track
        labels.append(parse_label(f"{track} {text}" if text and counts[text] > 1 else text))
    return labels


def matches(asked: str, labels: Sequence[Label]) -> list[int]:
    """The columns that `asked` names, in the strictest sense in which it names any."""
    wanted = parse_label(asked)
    whole, name = _key(wanted.text), _key(wanted.name)
    for fits in (
        lambda label: label.text == wanted.text,
        lambda label: wanted.name in (label.text, label.name) and _agree(label, wanted),
        lambda label: _key(label.text) == whole,
        lambda label: name in (_key(label.text), _key(label.name)) and _agree(label, wanted),
    ):
        if found := [index for index, label in enumerate(labels) if label.text and fits(label)]:
            return found
    return []


def _agree(label: Label, wanted: Label) -> bool:
    if _key(label.text) == _key(wanted.name) or not label.unit or not wanted.unit:
        return True
    return units.same(label.unit, wanted.unit) or (units.is_everyday(wanted.unit) and not units.is_unit(label.unit))


def unit_of(asked: str, label: Label, below: str | None) -> str | None:
    """A column's unit: from its label, the unit row `below` it, or the user's words. They may not conflict."""
    wanted = parse_label(asked)
    given = wanted.unit if _key(wanted.text) != _key(label.text) else None
    # A unit given after the whole label says that its ending is none, as in "a_m (m/s^2)".
    own = None if given and _key(wanted.name) == _key(label.text) else label.unit
    stated = [unit for unit in (own, below, given) if unit]
    # Beside a real unit, other words are a remark, as in "Speed (rocker)". Alone they are kept, to be refused.
    return one_unit(*(list(filter(units.is_unit, stated)) or stated[-1:])) if len(stated) > 1 else one_unit(*stated)


def one_unit(*stated: str | None) -> str | None:
    """The unit on which all that state one agree."""
    found = [unit for unit in stated if unit]
    for other in found[1:]:
        if not units.same(other, found[0]):
            raise ValueError(f"is said to be both in '{found[0]}' and in '{other}'. Keep one of the two")
    return found[0] if found else None
