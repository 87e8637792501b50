"""An HTML page that stands alone: its style, scripts and pictures are all inside it."""

import base64
import hashlib
from collections.abc import Sequence
from importlib.resources import files
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from linkwright import __version__
from linkwright.results.storage.atomic import replacing
from linkwright.results.storage.authorship import SIGNATURE
from linkwright.views.saving import Drawing, rendered

_LARGEST_SVG = 200_000  # bytes; a busier picture is smaller as a PNG


def picture(drawing: Drawing) -> str:
    """A drawing as the `src` of an image."""
    kind, content = "svg+xml", rendered([drawing], "svg")
    if len(content) > _LARGEST_SVG:
        kind, content = "png", rendered([drawing], "png")
    return f"data:image/{kind};base64,{base64.b64encode(content).decode()}"


def write_page(path: Path, template: str, scripts: Sequence[str] = (), **context: Any) -> Path:
    """Fill a template from assets/, which extends page.html. Values are escaped, and only `scripts` may run."""
    environment = Environment(
        loader=PackageLoader(__package__, "assets"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    script = "\n".join(map(_asset, scripts))
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    text = environment.get_template(template).render(
        context, style=_asset("page.css"), script=script, script_digest=digest, version=__version__, signature=SIGNATURE
    )
    with replacing(path) as temporary:
        temporary.write_bytes(text.encode(errors="replace"))
    return path


def _asset(name: str) -> str:
    return (files(__package__) / "assets" / name).read_text(encoding="utf-8")
