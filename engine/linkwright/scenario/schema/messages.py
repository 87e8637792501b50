"""pydantic's validation errors, put in the user's words."""

import re

from pydantic import ValidationError

from linkwright.errors import InputError, suggestion

_WORDS = {
    "missing": "is missing. Add it",
    "model_type": "needs a table of keys, as in [table] or {{ key = value }}",
    "dict_type": "needs a table of keys, as in [table] or {{ key = value }}",
    "tuple_type": "needs a list in square brackets",
    "string_type": "needs text in quotes",
    "bool_type": "needs true or false",
    "bool_parsing": "needs true or false",
    "int_type": "needs a whole number",
    "int_parsing": "needs a whole number",
    "int_from_float": "needs a whole number",
    "greater_than_equal": "must be at least {ge}",
    "less_than_equal": "is over the limit of {le:,}. Lower it",
    "too_short": "needs at least {min_length} item(s)",
    "too_long": "has more than the limit of {max_length:,} items. Use fewer",
}


def explain(error: ValidationError) -> tuple[str, str]:
    """The dotted key and the message of the first fault."""
    fault = error.errors(include_url=False)[0]
    context = fault.get("ctx", {})
    path = [str(part)[:100] for part in fault["loc"] if not re.fullmatch(r"<\w+>|\[key\]", str(part))]
    cause = context.get("error")
    if isinstance(cause, InputError):
        if cause.file:  # a fault inside another file, such as a table
            return ".".join(path), str(cause)
        return ".".join(filter(None, [*path, cause.key[:200]])), cause.message
    if cause is not None:
        message = str(cause)
    elif fault["type"] == "literal_error":
        choices = re.findall(r"'([^']*)'", context["expected"]) or [context["expected"]]
        message = f"{str(fault['input'])[:60]!r} is not one of the choices. {suggestion(str(fault['input']), choices)}"
    elif fault["type"] in _WORDS:
        message = _WORDS[fault["type"]].format(**context)
    else:
        message = fault["msg"]
    return ".".join(path), message
