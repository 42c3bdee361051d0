"""The speech in SRT and WebVTT subtitles. A sentence may run over several cues, but not over two speakers."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterable, Iterator

from headwise.errors import InputError, LimitError
from headwise.reading.formats.html import replace_entities
from headwise.reading.records import MAX_FIELD_CHARACTERS
from headwise.reading.sniffing import CUE_TIMES
from headwise.reading.source import Source

_TIMES = re.compile(CUE_TIMES)
_CLOCK = re.compile(r"(?:(\d{1,6}):)?(\d{1,2}):(\d{1,2})")
_STYLING = re.compile(r"(?i)<rt>[^<]*|</?[a-z][^<>\n]{0,200}>|<[\d:.]{5,15}>|\{\\[^{}]{0,200}\}")
_SOUND = re.compile(r"\[[^\[\]]{0,200}\]|\([A-Z][A-Z ,'-]{2,200}\)|^\([^()]{0,200}\)$|[♪♫]")
_TURN = re.compile(r"(?:[-–—](?![-\d])|>>+)\s*")
_SPEAKER = re.compile(r"[A-Z][A-Z.' ]{1,30}(?: ?\d)?:(?:\s+|$)")
_VOICE = re.compile(r"<v[. ][^<>]{0,200}>")
_ENDED = re.compile(r"(?<!\.\.)[.?!][\"'”’)]*$")
_PAUSE = 4  # seconds of silence that no sentence runs over
_LONGEST_RUN = 1 << 16  # characters of speech that are held before a cue's end is taken for a sentence's


def blocks(source: Source) -> Iterator[tuple[int, str]]:
    held: list[str] = []
    start = size = silent_from = 0
    voice, last_line = None, ""
    for (begins, ends), lines in _cues(source):
        for place, (number, raw) in enumerate(lines):
            speaker = _VOICE.search(raw)
            text = " ".join(replace_entities(_STYLING.sub("", raw)).split())
            turn = _TURN.match(text)
            text = text[turn.end() :] if turn else text
            text = _SOUND.sub("", text).strip()
            named = _SPEAKER.match(text)
            text = " ".join((text[named.end() :] if named else text).split())
            # Rolling captions show the last line again above the new one.
            if not text or (place == 0 and len(lines) > 1 and text == last_line and not turn):
                continue
            changed = turn or named or (speaker and speaker[0] != voice)
            apart = place == 0 and (begins - silent_from >= _PAUSE or size > _LONGEST_RUN)
            if held and (changed or apart or (place == 0 and _is_whole(held[-1], text))):
                yield start, " ".join(held)
                held, size = [], 0
            if held and held[-1].endswith(("...", "…")) and text.startswith(("...", "…")):
                held[-1], text = held[-1].rstrip(".…"), text.lstrip(".… ")  # They only say that it goes on.
            start, voice = start if held else number, speaker[0] if speaker else voice
            held.append(text)
            size, last_line = size + len(text), text
        silent_from = ends
    if held:
        yield start, " ".join(held)


def _is_whole(before: str, after: str) -> bool:
    """Whether a cue surely ends its sentence. A short word with a stop may be a title, as in "Mr."."""
    last = before.rpartition(" ")[2]
    return bool(_ENDED.search(last)) and not after[0].islower() and not re.fullmatch(r"[A-Z]\w{0,3}\.", last)


def _cues(source: Source) -> Iterator[tuple[list[int], list[tuple[int, str]]]]:
    """Yield each cue's times in seconds, and its numbered lines. Blank lines may be missing or doubled."""
    times: list[int] | None = None
    seen = False
    for paragraph in _paragraphs(source):
        starts = [place for place, (_, line) in enumerate(paragraph) if _TIMES.match(line)]
        if not starts:
            number, first = paragraph[0]
            if re.match(r"(WEBVTT|NOTE|STYLE|REGION)\b", first):
                times, seen = None, True
            elif len(paragraph) == 1 and first.strip().isdigit():
                continue
            elif any("-->" in line for _, line in paragraph) or not seen:
                problem = "this is no cue: write its times as 00:00:01,000 --> 00:00:03,000"
                source.reject(InputError(problem), number)
            else:
                yield times or [0, 0], paragraph
            continue
        seen = True
        for at, following in itertools.pairwise([*starts, len(paragraph)]):
            lines = paragraph[at + 1 : following]
            if following < len(paragraph) and lines and lines[-1][1].strip().isdigit():
                lines.pop()
            times = [_seconds(part) for part in paragraph[at][1].split("-->")[:2]]
            yield times, lines


def _paragraphs(source: Source) -> Iterable[list[tuple[int, str]]]:
    held: list[tuple[int, str]] = []
    size = 0
    for number, line in enumerate(itertools.chain(source.lines(), [""]), 1):
        if line.strip():
            held.append((number, line))
            if (size := size + len(line)) > MAX_FIELD_CHARACTERS:
                limit = f"a cue is over the limit of {MAX_FIELD_CHARACTERS:,} characters"
                raise LimitError(f"{limit}: put a blank line after each", source.shown, held[0][0])
        elif held:
            yield held
            held, size = [], 0


def _seconds(time: str) -> int:
    match = _CLOCK.search(time)
    hours, minutes, seconds = (int(part or 0) for part in match.groups()) if match else (0, 0, 0)
    return (hours * 60 + minutes) * 60 + seconds
