"""The models and scenarios that come with Linkwright."""

from pathlib import Path
from typing import Literal

_PACKAGE = Path(__file__).parents[1]
_ROOT = _PACKAGE / "bundled" if (_PACKAGE / "bundled").is_dir() else _PACKAGE.parents[1]  # a wheel, or a checkout


def bundled(folder: Literal["models", "scenarios", "scenarios/tasks"], suffix: str = ".toml") -> dict[str, Path]:
    """The bundled files of one folder, by name."""
    return {path.stem: path for path in sorted((_ROOT / folder).glob(f"*{suffix}"))}
