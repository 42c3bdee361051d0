"""`headwise info`."""

from __future__ import annotations

from typing import Any

import click

from headwise import __version__
from headwise.storage import BUNDLED_MODEL, Bundle, load_model
from headwise.storage.model_file import FORMAT_VERSION


@click.command()
@click.argument("model", required=False)
def command(model: str | None) -> None:
    """Check a model file and describe it. With no MODEL, describe the bundled English one."""
    from headwise.guide._layers import chosen_kernels

    bundle = load_model(model or BUNDLED_MODEL)
    with bundle.reading():
        facts: dict[str, Any] = {
            "file": bundle.source,
            "kind": bundle.metadata["kind"],
            "size": _size(bundle),
        }
        facts.update(bundle.metadata.get("training", {}))
    if bundle.sections:
        facts["parts"] = ", ".join(f"{name} ({_size(part)})" for name, part in bundle.sections.items())
    facts["headwise"] = f"{__version__}, model format {FORMAT_VERSION}, {chosen_kernels()} kernels"
    width = max(map(len, map(str, facts)))
    for name, value in facts.items():
        if isinstance(value, list):
            value = ", ".join(map(str, value))
        shown = f"{value:,}" if type(value) is int else value
        line = f"{name!s:<{width}}  {shown}"
        click.echo("".join(character if character.isprintable() else "?" for character in line))


def _size(bundle: Bundle) -> str:
    size = sum(array.nbytes for _, part in bundle.walk() for array in part.arrays.values())
    return f"{size / 1e6:.1f} MB" if size >= 1e5 else f"{size / 1e3:.1f} kB"
