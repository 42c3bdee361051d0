"""Groups of commands, and their help."""

from __future__ import annotations

from collections.abc import Mapping
from importlib import import_module
from typing import Any

import click


class Group(click.Group):
    """Lists its commands under headings, with summaries that are never cut short.

    `sections` gives each heading its commands, with spaces between. Others come last.
    """

    def __init__(self, *args: Any, sections: Mapping[str, str] | None = None, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.sections = sections or {}

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        """Each summary is its command's first paragraph."""
        left = self.list_commands(ctx)
        width = max(map(len, left))
        last = "More" if self.sections else "Commands"
        for heading, names in [*self.sections.items(), (last, " ".join(left))]:
            rows = []
            for name in names.split():
                if name in left and (command := self.get_command(ctx, name)):
                    left.remove(name)
                    summary = command.short_help or (command.help or "").strip().partition("\n\n")[0]
                    rows.append((name.ljust(width), " ".join(summary.split())))
            if rows:
                with formatter.section(heading):
                    formatter.write_dl(rows)


class PackageGroup(Group):
    """Offers the `command` of each module in a package, and imports only the one that it runs."""

    def __init__(self, *args: Any, package: str, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.package = package

    def list_commands(self, ctx: click.Context) -> list[str]:
        from pkgutil import iter_modules

        return sorted(module.name for module in iter_modules(import_module(self.package).__path__))

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in self.list_commands(ctx):
            return None
        return import_module(f"{self.package}.{cmd_name}").command
