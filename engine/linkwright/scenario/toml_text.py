"""TOML as people type and paste it, with a remedy for a line that is broken."""

import json
import re
import tomllib
from typing import Any

from linkwright.errors import InputError

_KEY_PART = r"""(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')"""
_VALUE_END = r"(?=[ \t]*+(?:[,\]}#=]|$))"
_QUOTED = re.compile(  # the last three choices pass over comments and sound strings
    rf"""[‘‚“„«](?P<typeset>[^\n]{{1,500}}?)[’‘”“»]{_VALUE_END}|"(?P<inches>-?\d[\d. /-]{{0,20}}")"{_VALUE_END}"""
    rf"""|(?P<bare>-?\d[\d. /-]{{0,20}}["”″]){_VALUE_END}|#.*|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+'""",
    re.MULTILINE,
)
_LONG_KEY = re.compile(rf"(?:^|[\[{{,])[ \t]*+(?:{_KEY_PART}[ \t]*+\.[ \t]*+){{100}}", re.MULTILINE)


def parse(text: str, file: str) -> dict[str, Any]:
    """TOML text as tables. Typeset minus signs, quotes and spaces are read as their plain forms."""
    if deep := _LONG_KEY.search(text):  # tomllib needs memory in the square of a key's length
        number = text.count("\n", 0, deep.end()) + 1
        raise InputError("a dotted key has far too many parts. Check it", f"line {number}", file)
    requoted = _requoted(text.translate(str.maketrans({"−": "-", "\u00a0": " "})))
    plain = requoted.translate(str.maketrans("“”„‘’", '"""\'\''))
    for attempt in (text, requoted, plain):
        try:
            return tomllib.loads(attempt)
        except (ValueError, RecursionError) as error:
            cause = "values are nested too deeply" if isinstance(error, RecursionError) else str(error)
    lines = plain.split("\n")
    number = int(found[1]) if (found := re.search(r"line (\d+)", cause)) else len(plain.rstrip().split("\n"))
    line = lines[number - 1].strip()[:100]
    remedy = "Mend that line"
    if re.search(r'"[^"]*\\', line):
        remedy = "Write a path with / between its folders, or in single quotes"
    elif re.search(r"=\s*\[?\s*(-?[\d.]+\s*(?:[^\W\d_]|[°%])|(?!true|false)[^\W\d])", line):
        remedy = 'Names and values with units go in quotes, as in "8 mm"'
    elif re.search(r"=\s*-?\d+,\d", line):
        remedy = "Use a decimal point, not a comma"
    cause = re.sub(r" \(at .*\)", "", cause)[:100]
    raise InputError(f"broken TOML ({cause}) in `{line}`. {remedy}", f"line {number}", file)


def _requoted(text: str) -> str:
    """TOML text in which typeset quotes around a value are plain, and an inch mark no longer ends a string."""

    def mended(found: re.Match[str]) -> str:
        inner = found["typeset"] or found["inches"] or found["bare"]
        return found[0] if inner is None else json.dumps(inner, ensure_ascii=False)

    return _QUOTED.sub(mended, text)
