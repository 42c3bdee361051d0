"""A group of commands that imports only the one it runs."""

from __future__ import annotations

from collections.abc import Mapping
from importlib import import_module
from typing import Any

import click


class PackageGroup(click.Group):
    """Offers the `command` of each module in a package.

    `sections` gives each heading in the help its commands, with spaces between. Others come last.
    """

    def __init__(self, *args: Any, package: str, sections: Mapping[str, str], **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.package = package
        self.sections = sections

    def list_commands(self, ctx: click.Context) -> list[str]:
        from pkgutil import iter_modules

        return sorted(module.name for module in iter_modules(import_module(self.package).__path__))

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in self.list_commands(ctx):
            return None
        return import_module(f"{self.package}.{cmd_name}").command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        """Each summary is its command's first paragraph, wrapped and never cut short."""
        left = self.list_commands(ctx)
        width = max(map(len, left))
        for heading, names in [*self.sections.items(), ("More", " ".join(left))]:
            rows = []
            for name in names.split():
                if name in left and (command := self.get_command(ctx, name)):
                    left.remove(name)
                    summary = command.short_help or (command.help or "").strip().partition("\n\n")[0]
                    rows.append((name.ljust(width), " ".join(summary.split())))
            if rows:
                with formatter.section(heading):
                    formatter.write_dl(rows)
