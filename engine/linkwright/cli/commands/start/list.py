"""`linkwright list`."""

import ast
import tomllib

from linkwright.scenario.bundled import bundled


def command() -> None:
    """List the bundled scenarios, models, tasks and scripts."""
    models, scenarios, tasks = bundled("models"), bundled("scenarios"), bundled("scenarios/tasks")
    titles = {
        name: tomllib.loads(path.read_text("utf-8")).get("name", "")
        for name, path in (models | scenarios | tasks).items()
    }
    for name, path in bundled("scenarios", ".py").items():
        titles[name] = (ast.get_docstring(ast.parse(path.read_text("utf-8"))) or "").partition("\n")[0].rstrip(".")
    groups = {
        "Scenarios: linkwright run NAME": scenarios,
        'Models: run them as they are, or build on one with model = "NAME"': models,
        "Tasks: linkwright synthesize NAME": tasks,
        "Scripts: linkwright new NAME, then python NAME.py": bundled("scenarios", ".py"),
    }
    width = max(map(len, titles))
    print(
        "\n\n".join(
            "\n".join([head, *(f"  {name:{width}}  {titles[name]}" for name in names)])
            for head, names in groups.items()
        )
    )
