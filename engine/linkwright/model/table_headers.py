"""A table's column labels: their names and units, and which one a user means."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from linkwright.model import units
from linkwright.model.table_numbers import Cell

_BRACKETED = re.compile(r"(.*?)[\s,_/]*(?:\(((?:[^()]|\([^()]*\))*)\)|\[([^\[\]]*)\])")
_WIDE = str.maketrans("（）［］", "()[]")
# Ways to cut a line of labels that only spaces separate: at wide gaps, at words, after units, before capitals.
_CUTS = (r"\s{2,}", r"\s+(?![(\[])(?![^(\[]*[)\]])", r"(?<=[)\]])\s+", r"(?<=[)\]])\s+|\s+(?=[A-Z][a-z])")


class Label(NamedTuple):
    """A header cell: all its `text`, and the `name` that is left without the `unit`."""

    text: str
    name: str
    unit: str | None


def parse_label(text: str) -> Label:
    """Find the unit in `x (mm)`, `x [mm]`, `x / mm`, `x, mm`, `x in mm`, `x_mm` or `angle°`."""
    text = " ".join(text.translate(_WIDE).split())[:300]
    if (match := _BRACKETED.fullmatch(text)) and match[1]:
        return Label(text, match[1], bare_unit(match[2] or match[3] or ""))
    for cut in re.finditer(r" in |\s*[,/_ ]\s*|(?=[°º%])", text):
        tail = re.sub("_(per_)?", "/", text[cut.end() :])
        # Short subscripts, as in x_in, F_n and a_G, are no units.
        subscript = tail.lower() in ("in", "min", "rev", "turn") or (len(tail) == 1 and tail not in "msN°º%")
        named = re.match(r"[^mN\W] ", tail)  # the G of "speed of G mm/s" is no gram
        if cut.start() and not named and units.is_everyday(tail) and not (subscript and cut[0].strip() in ("", "_")):
            return Label(text, text[: cut.start()], tail)
    return Label(text, text, None)


def bare_unit(text: str) -> str | None:
    """A unit without brackets, or None for the ways of saying that there is none."""
    text = text.strip()
    if text[:1] + text[-1:] in ("()", "[]"):
        text = text[1:-1].strip()
    return None if text in ("", "-", "–", "1") else text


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
        if len(labels := re.split(cut, gaps.lstrip("#% \t").rstrip()[:5000])) == count:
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
    return units.same(label.unit, wanted.unit)


def unit_of(asked: str, label: Label, below: str | None) -> str | None:
    """A column's unit: from its label, the unit row `below` it, or the user's words. They may not conflict."""
    wanted = parse_label(asked)
    given = wanted.unit if _key(wanted.text) != _key(label.text) else None
    own = label.unit
    if own and not units.is_everyday(own) and (below or (given and _key(wanted.name) == _key(label.text))):
        own = None  # the brackets held a remark, as in "Speed (rocker)"
    if own and given and _key(wanted.name) == _key(label.text) and not label.text.endswith((")", "]")):
        own = None  # the ending was a subscript, as in "a_m"
    return one_unit(own, below, given)


def one_unit(*stated: str | None) -> str | None:
    """The unit on which all that state one agree."""
    found = [unit for unit in stated if unit]
    for other in found[1:]:
        if not units.same(other, found[0]):
            raise ValueError(f"is said to be both in '{found[0]}' and in '{other}'. Keep one of the two")
    return found[0] if found else None
