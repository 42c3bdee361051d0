"""MkDocs hooks that add what lies outside docs/: the README, the files that pages link to, and the reference.

The reference has exactly what tests/public_surface.txt lists, from the docstrings and the commands' help.
"""

import json
import logging
import posixpath
import re
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import NamedTuple

import click
from mkdocs.structure.files import File

from headwise.cli.main import cli

ROOT = Path(__file__).resolve().parent.parent
ROOT_PAGES = {"README.md": "index.md", "CHANGELOG.md": "CHANGELOG.md", "CONTRIBUTING.md": "CONTRIBUTING.md"}
COMMANDS = "reference/commands.md"
LINK = re.compile(r"(?s)```.*?```|`[^`\n]*`|\]\((?!https?:|#)([^)#]+)")  # Code is matched only to be kept.
HELP_WIDTH = 100  # the characters that fit the theme's column
log = logging.getLogger("mkdocs.hooks.manual")


class Name(NamedTuple):
    path: str
    callable: bool  # A class that is listed without arguments has no public constructor.
    same_as: str | None
    members: list[str]


@cache
def public_names():
    """The names of each package, by its page."""
    pages = {}
    listing = (ROOT / "tests" / "public_surface.txt").read_text("utf-8")
    for path, rest, members in re.findall(r"(?m)^(headwise\.[\w.]+)(.*)((?:\n    \..*)*)", listing):
        same_as = rest.removeprefix(" = ") if rest.startswith(" = ") else None
        name = Name(path, rest.startswith("("), same_as, re.findall(r"\n    \.(\w+)", members))
        pages.setdefault(f"reference/{path.rpartition('.')[0]}.md", []).append(name)
    return pages


def definition(path):
    """Where a name is defined, since a module may share the public path of a function."""
    package, _, name = path.rpartition(".")
    if package.startswith("headwise.integrations."):  # Importing these needs their extras.
        return path
    module = getattr(getattr(import_module(package), name), "__module__", "")
    return f"{module}.{name}" if module.startswith("headwise.") else path


def package_page(names):
    package = names[0].path.rpartition(".")[0]
    parts = [f"# {package}"]
    if aliases := [name.same_as for name in names if name.same_as]:
        links = (f"[`{path.rpartition('.')[2]}`][{definition(path)}]" for path in aliases)
        parts.append(f"This package also offers {', '.join(links)}.")
    for name in (name for name in names if not name.same_as):
        title = name.path.rpartition(".")[2]
        options = {"members": name.members, "merge_init_into_class": name.callable, "toc_label": title}
        options |= {"show_root_full_path": False}
        parts.append(f"::: {definition(name.path)}\n    options: {json.dumps(options)}")
    return "\n\n".join(parts) + "\n"


def command_sections(command, parent=None, name="headwise"):
    settings = {**command.context_settings, "terminal_width": HELP_WIDTH, "max_content_width": HELP_WIDTH}
    context = click.Context(command, parent, name, **settings)
    level = "#" * (context.command_path.count(" ") + 1)
    yield f"{level} {context.command_path if parent else 'Commands'}\n\n```text\n{context.get_help()}\n```\n"
    for name in command.list_commands(context) if isinstance(command, click.Group) else ():
        yield from command_sections(command.get_command(context, name), context, name)


def relinked(text, source, page, files, config):
    """A page's text with its links moved from the repository to the site, which gets any file that they need."""

    def moved(link):
        if not link[1]:
            return link[0]
        path = posixpath.normpath(posixpath.join(posixpath.dirname(source), link[1]))
        target = ROOT_PAGES.get(path) or path.removeprefix("docs/")
        if not (path in ROOT_PAGES or path.startswith("docs/")):
            target = f"files/{path.removesuffix('.txt')}.txt"  # so that a browser shows it
            if not files.get_file_from_path(target) and (ROOT / path).exists():
                files.append(File.generated(config, target, content=contents(ROOT / path)))
        return "](" + posixpath.relpath(target, posixpath.dirname(page) or ".")

    return LINK.sub(moved, text)


def contents(path):
    if path.is_file():
        return path.read_text("utf-8")
    sources = (one for one in sorted(path.rglob("*")) if one.suffix in (".py", ".pyx"))
    return "\n".join(f"==> {one.relative_to(ROOT).as_posix()} <==\n{contents(one)}" for one in sources)


def on_config(config):
    config.nav.append({"Reference": [COMMANDS, *public_names()]})


def on_files(files, config):
    for file in list(files.documentation_pages()):
        page = file.src_uri
        file.content_string = relinked(file.content_string, f"docs/{page}", page, files, config)
    for source, page in ROOT_PAGES.items():
        text = relinked((ROOT / source).read_text("utf-8"), source, page, files, config)
        files.append(File.generated(config, page, content=text))
    files.append(File.generated(config, COMMANDS, content="\n".join(command_sections(cli))))
    for page, names in public_names().items():
        files.append(File.generated(config, page, content=package_page(names)))


def on_page_markdown(markdown, **_):
    """In a table's code, GitHub needs a backslash before each bar, and MkDocs would show it."""

    def unescaped(row):
        return re.sub(r"(`+).+?\1", lambda code: code[0].replace("\\|", "|"), row[0])

    return re.sub(r"(?m)^\|.*", unescaped, markdown)


def on_page_content(html, page, **_):
    """Warn of a public name that its section of the reference leaves out."""
    names = [name for name in public_names().get(page.file.src_uri, ()) if not name.same_as]
    for name in names:
        section = html.partition(f'<h2 id="{definition(name.path)}"')[2].partition("<h2")[0]
        words = set(re.findall(r"\w+", re.sub(r"<[^>]*>", " ", section)))
        if missing := {name.path.rpartition(".")[2], *name.members} - words:
            log.warning("the reference to %s lacks %s", name.path, ", ".join(sorted(missing)))
