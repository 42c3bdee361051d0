"""One web page of sentences and their pictures. It is written piece by piece: start, sections, end."""

from __future__ import annotations

from collections.abc import Iterable

from headwise._core.lettering import as_markup
from headwise._core.origins import Origin

PAGE_END = "</body>\n</html>\n"

# The policy is a second line of defence: even if text got out as markup, it could run and fetch nothing.
_START = """\
<!DOCTYPE html>
<html>
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>TITLE</title>
<style>
body { margin: 1.5rem; font: 16px/1.5 system-ui, sans-serif; color: #111; background: #fff }
h1 { font-size: 1.25rem; overflow-wrap: anywhere }
section { border-top: 1px solid #d0d7de; content-visibility: auto; contain-intrinsic-size: auto 24rem }
h2 { margin: 0.75rem 0 0; font-size: 0.8rem; font-weight: normal; color: #57606a; overflow-wrap: anywhere }
p { margin: 0.25rem 0; font-size: 1.1rem; overflow-wrap: anywhere }
mark { background: #ffcc0059; color: inherit }
mark:empty { padding: 0 0.2em }
figure { margin: 0; overflow-x: auto }
@media print { section { break-inside: avoid } svg { max-width: 100%; height: auto } }
</style>
</head>
<body>
<h1>TITLE</h1>
"""


def page_start(title: str) -> str:
    return _START.replace("TITLE", as_markup(title))


def page_section(origin: Origin, text: str, picture: str, marked: Iterable[tuple[int, int]] = ()) -> str:
    """A sentence under its source and over its SVG. The `marked` stretches of the text nest, and are in preorder."""
    source = [origin.file] * (origin.file != "-") + [f"record {origin.id}"] * (origin.id is not None)
    source.append(f"sentence {origin.sentence}")
    return (
        f"<section>\n<h2>{as_markup(', '.join(source))}</h2>\n"
        f'<p dir="auto">{_with_marks(text, marked)}</p>\n<figure>{picture}</figure>\n</section>\n'
    )


def _with_marks(text: str, marked: Iterable[tuple[int, int]]) -> str:
    parts, at = [], 0
    ends: list[int] = []  # of the marks that are open
    for stretch in (*marked, None):
        while ends and (stretch is None or ends[-1] <= stretch[0]):
            parts.append(f"{as_markup(text[at : ends[-1]])}</mark>")
            at = max(at, ends.pop())
        if stretch is not None:
            parts.append(f"{as_markup(text[at : stretch[0]])}<mark>")
            at = max(at, stretch[0])
            ends.append(stretch[1])
    return "".join(parts) + as_markup(text[at:])
