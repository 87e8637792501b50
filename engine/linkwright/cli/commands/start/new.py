"""`linkwright new`."""

from pathlib import Path
from typing import Annotated

import typer

from linkwright.errors import InputError, suggestion
from linkwright.scenario.bundled import bundled


def command(
    name: Annotated[str, typer.Argument(help="A name from `linkwright list`.")] = "four_bar",
    file: Annotated[Path | None, typer.Argument(help="The same as -o.", show_default=False)] = None,
    output: Annotated[Path | None, typer.Option("-o", "--output", help="Default: NAME.toml, or NAME.py")] = None,
) -> None:
    """Copy a bundled scenario, model, task or script to edit."""
    from linkwright.results.storage.atomic import replacing
    from linkwright.scenario.standalone import standalone_text

    tasks = bundled("scenarios/tasks")
    known = bundled("models") | bundled("scenarios") | tasks | bundled("scenarios", ".py")
    if name not in known:
        raise InputError(f"nothing bundled has this name. {suggestion(name, known)} `linkwright list` shows all", name)
    source = known[name]
    target = output or file or Path(source.name)
    if target.exists():
        raise InputError("exists already. Choose another name with -o", file=target)
    with replacing(target) as temporary:
        temporary.write_text(source.read_text("utf-8") if source.suffix == ".py" else standalone_text(source), "utf-8")
    then = "python" if source.suffix == ".py" else "linkwright synthesize" if name in tasks else "linkwright run"
    if then == "linkwright run" and "[statics]" in source.read_text("utf-8"):
        then = "linkwright statics"
    print(f"Wrote {target}. Edit it, then: {then} {target}")
