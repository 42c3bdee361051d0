"""Damaged web pages, Markdown, subtitles and records."""

import functools
import json
import warnings

from fuzzing.mutation import mutated_text
from headwise import read_documents
from headwise.reading import Reading, read_batches

SEEDS = {
    "html": [
        '<!DOCTYPE html [<!ENTITY a "b">]>\n<html><head><title>A</title><script>a<b</script></head>\n'
        '<p class="x" hidden>It &amp; caf&#233; &#x41;<br><br>Go.<!-- c --><![CDATA[d]]><![if x]><svg/><li>e</ul>',
        "Good.<br /><br />Tom &amp; <i>Ann</i> <ann@example.org>\n\nGo &#39;on&#39;.",
    ],
    "markdown": [
        "---\na: b\n---\n# A *b*\n\n> - [c](d) `e`[^1]\n\n| f | g |\n|--|--|\n| h | <b>i</b> |\n\n<p>j\n\n[^1]: k"
    ],
    "subtitles": [
        "1\n00:00:01,000 --> 00:00:03,000\n- Where...\n- [door] ANN: Home.\n\n2\n0:0:3,5 --> 0:0:9,0\n...<i>now</i>\n",
        "WEBVTT\n\nNOTE a\n\nid\n00:01.000 --> 00:02.000 line:0\n<v Ann>It &amp; <00:01.500>{\\an8}goes\n",
    ],
    "csv": [
        'id,text,n\nr1,"It was ""cold"",\nsadly.",1\nr2,We loved it.<br>,2\n',
        'sep=;\nkey;Body\n1;"We ate all of it."\n;\n',
        '1\t"Go," he said to me.\n2\tWe left at once."\n3\tIt is so.\n',
    ],
    "jsonl": [
        '{"id": 1, "text": "It \\u00e9 works.\\n", "a": {"b": [1.5, null]}}\n"Go on."\n{"id": "\\ud800", "text": ""}\n',
        '[\n {"id": "a",\n  "body": "We ate all of it."},\n {"id": "b", "body": "It is so."}\n]\n',
    ],
}


def fuzz_kind(kind, rng, path):
    """Each token stands in its document where its offsets say, and its origin can be written."""
    path.write_bytes(mutated_text(rng, SEEDS[kind]))
    options = {"input": rng.choice([kind, kind, None]), "skip_invalid": rng.random() < 0.5}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        batches = list(read_batches(path, Reading(**options)))
        texts = {
            document.line if document.id is not None else None: document.text
            for document in read_documents(path, **options)
        }
    for batch in batches:
        for index in range(len(batch)):
            origin = batch.origin(index)
            json.dumps(origin.fields(), ensure_ascii=False).encode()
            assert not any("\n" in comment for comment in origin.comments())
            if options["input"] and kind != "jsonl":  # There, records may share a line.
                text = texts[None if origin.id is None else origin.line]
                spans = batch.spans[batch.bounds[index] : batch.bounds[index + 1]]
                assert [text[start] for start, _ in spans] == [token[0] for token in batch.tokens(index)]


TARGETS = {kind: functools.partial(fuzz_kind, kind) for kind in SEEDS}
