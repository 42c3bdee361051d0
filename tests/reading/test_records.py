import csv
import gzip
import io
import json
import os
import tracemalloc
import warnings

import pytest
import toy
from hypothesis import given
from hypothesis import strategies as st

from headwise import HeadwiseWarning, InputError, LimitError, read_documents
from headwise.reading import Reading, read_batches, read_labelled, read_rows
from headwise.reading.formats import table

pytestmark = pytest.mark.filterwarnings("error::headwise.HeadwiseWarning")

RECORDS = [("r1", 'The "soup" was cold, sadly.'), ("r2", "We loved it.")]
CSV = 'id,text\nr1,"The ""soup"" was cold, sadly."\nr2,We loved it.\n'
JSONL = "".join(json.dumps({"id": id, "text": text}) + "\n" for id, text in RECORDS)
SAVED = {
    "plain.csv": CSV,
    "excel.csv": ("\ufeff" + CSV + ",\n").replace("\n", "\r\n"),
    "wide.csv": CSV.encode("utf-16"),
    "packed.csv.gz": gzip.compress(CSV.encode(), mtime=0),
    "semicolons.csv": 'ID;Text\nr1;"The ""soup"" was cold, sadly."\nr2;We loved it.\n',
    "directive.csv": 'sep=|\nid|text\nr1|The "soup" was cold, sadly.\nr2|We loved it.\n',
    "unquoted.tsv": 'id\ttext\tstars\nr1\tThe "soup" was cold, sadly.\t1\nr2\tWe loved it.\n',
    "other-name.csv": 'id,who,review\nr1,Ann Lee,"The ""soup"" was cold, sadly."\nr2,Bob,We loved it.\n',
    "joined.csv": CSV.replace("r2", "id,text\nr2"),
    "lines.jsonl": JSONL.replace("\n", "\n\n"),
    "list.json": json.dumps([{"id": id, "text": text} for id, text in RECORDS], indent=2),
    "nested.jsonl": "".join(json.dumps({"id": id, "post": {"body": text}}) + "\n" for id, text in RECORDS),
}


def records(path, **options):
    return [(document.id, document.text) for document in read_documents(path, **options)]


@pytest.mark.parametrize("named", [True, False])
@pytest.mark.parametrize("name", SAVED)
def test_records_however_they_were_saved(saved, name, named):
    assert records(saved(SAVED[name], name if named else "input")) == RECORDS


@given(
    st.lists(st.text('ab ,;\t"\n\0é', max_size=12).map("x{}".format), min_size=1, max_size=6),
    st.sampled_from(",;"),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
)
def test_what_the_standard_library_writes_reads_back(tmp_path_factory, texts, delimiter, quoting):
    out = io.StringIO()
    written = [["id", "text"], *([str(n), text.replace("\0", "0")] for n, text in enumerate(texts))]
    csv.writer(out, delimiter=delimiter, quoting=quoting).writerows(written)
    path = tmp_path_factory.getbasetemp() / "written.csv"
    path.write_bytes(out.getvalue().encode())
    assert records(path) == list(map(tuple, written[1:]))


def test_a_quote_in_tsv_swallows_no_rows(saved):
    texts = ['"Go," he said.', '"It is open', "We left.", 'It was shut."']
    path = saved("id\ttext\n" + "".join(f"{n}\t{text}\n" for n, text in enumerate(texts)), "a.tsv")
    assert [text for _, text in records(path)] == texts


def test_the_fields_are_chosen_or_listed(saved):
    path = saved("key,title,body\na,It was very good.,We ate all of it.\n", "a.csv")
    with pytest.raises(
        InputError, match=r"several fields hold prose.*--text-field one of 'key', 'title', 'body'"
    ):
        records(path)
    assert records(path, text_field="BODY") == [(1, "We ate all of it.")]
    assert records(path, text_field="2", id_field="key") == [("a", "It was very good.")]
    with pytest.raises(InputError, match="no field 'x': give --id-field one of"):
        records(path, text_field="body", id_field="x")
    for text in "a,b\n1,2\n", "id\nr1\n":
        with pytest.raises(InputError, match="no field holds prose"):
            records(saved(text, "b.csv"))
    with pytest.raises(InputError, match="has no fields"):
        records(saved("It works."), text_field="body")


@pytest.mark.parametrize(
    "above", ["Reviews, by month\n\n", "Reviews,\n", "# Source: a shop\n# Year: 2020\n", "Keys,\n,Words\n"]
)
@pytest.mark.parametrize("name", ["a.csv", "input"])
def test_titles_above_the_header(saved, above, name):
    with pytest.warns(HeadwiseWarning, match="passed over"):
        assert records(saved(above + CSV, name)) == RECORDS


def test_two_rows_of_header(saved):
    text = "About,,Said\nid,stars,review\nr1,4,We ate all of it.\nr2,5,We loved it.\n"
    with pytest.warns(HeadwiseWarning, match="header on line 2"):
        assert records(saved(text, "a.csv")) == [("r1", "We ate all of it."), ("r2", "We loved it.")]


def test_a_table_without_a_header_loses_no_row(saved):
    path = saved("7\tThe soup was cold.\n8\tWe loved it.\n9\tIt was fine.\n")
    with pytest.warns(HeadwiseWarning, match="no header"):
        assert records(path)[0] == (1, "The soup was cold.")
    assert records(path, id_field="1")[0] == ("7", "The soup was cold.")


@pytest.mark.parametrize(
    ("name", "bad", "message"),
    [
        ("a.csv", "r3,Cold, sadly.", "3 fields, but the first has 2"),
        ("a.csv", 'r3,"Never closed', "quoted field"),
        ("a.jsonl", '{"id": "r3", "text": "cut', "not JSON"),
        ("a.jsonl", '{"id": "r3"}', "no field 'text'"),
        ("a.jsonl", '{"text": ["a", "b"]}', "not text"),
        ("a.jsonl", "17", "no record"),
        ("a.jsonl", '{"text": "\\ud800"}', "surrogate"),
        ("a.jsonl", '{"text": ' + "[" * 1000, "200 levels"),
    ],
    ids=range(8),
)
def test_a_bad_record_is_named_or_skipped(saved, sentences, name, bad, message):
    lines = (CSV if name == "a.csv" else "\n" + JSONL).splitlines()
    text = "\n".join([*lines[:2], bad, lines[2]])
    batches = read_batches(saved(text, name))
    assert next(batches).origin(0).id == "r1"
    with pytest.raises(InputError, match=f"{name}, line 3.*{message}"):
        next(batches)
    with pytest.warns(HeadwiseWarning, match="skipped 1 invalid record"):
        assert sentences(text, name, skip_invalid=True)[1:] == ["We loved it ."]


def test_a_long_field_is_read_and_an_endless_one_refused(saved, monkeypatch):
    path = saved('id,text\n1,"' + "It works.\n" * 20_000 + '"\n', "a.csv")
    assert len(records(path)[0][1]) == 200_000
    monkeypatch.setattr(table, "MAX_FIELD_CHARACTERS", 1000)
    with pytest.raises(LimitError, match=r"line 2.*1,000"):
        records(path)


def test_html_in_a_field_is_left_out(saved):
    with pytest.warns(HeadwiseWarning, match="HTML in its records"):
        assert records(saved('{"text": "Good<br /><br />Tom &amp; Ann"}')) == [(1, "Good\n\nTom & Ann")]


def test_labelled_rows(saved):
    path = saved("Sense,text\nriver,We sat on the bank.\n,No label.\n", "a.csv")
    assert [row.line for row in read_rows(path)] == [2, 3]
    with pytest.warns(HeadwiseWarning, match="line 3"):
        found = list(read_labelled(path, Reading(skip_invalid=True), usual=("label", "sense")))
    assert [(document.text, label) for document, label in found] == [("We sat on the bank.", "river")]


def test_memory_does_not_grow_with_the_records(saved):
    def peak(count):
        path = saved("id,text\n" + f"1,{('It works' + ' very' * 100 + ' well. ') * 2}\n" * count, "a.csv")
        tracemalloc.start()
        assert sum(map(len, read_batches(path))) == 2 * count
        found = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return found

    assert peak(2400) < 1.3 * peak(1200)


def test_a_record_from_a_pipe_comes_at_once(monkeypatch):
    reading, writing = os.pipe()
    with open(reading) as source, open(writing, "wb", buffering=0) as sink:
        monkeypatch.setattr("sys.stdin", source)
        sink.write(b'{"text": "It works."}\n')
        assert next(read_batches("-")).origin(0) == ("-", 1, 1, 1)


def test_all_that_a_pipe_has_brought_counts_in_choosing_the_field(monkeypatch):
    reading, writing = os.pipe()
    with open(reading) as source, open(writing, "wb", buffering=0) as sink:
        monkeypatch.setattr("sys.stdin", source)
        sink.write(b'{"a": "Hi", "b": "It works."}\n{"a": "So does this.", "b": "It is so."}\n')
        with pytest.raises(InputError, match="several fields hold prose"):
            next(read_batches("-"))


def test_every_result_can_be_traced(saved, command, toy_model):
    path = saved('id,text\na,"Dogs bark.\nCats sleep."\nb,\nc,Dogs bark.\n', "a.csv")
    expected = [(str(path), *rest) for rest in [("a", 1, 2), ("a", 2, 2), ("b", 1, 4), ("c", 1, 5)]]
    with pytest.warns(HeadwiseWarning, match="empty in 1 of its records, first on line 4"):
        assert [parse.origin for parse in toy.parser().parse_files(path)] == expected
    warnings.simplefilter("ignore", HeadwiseWarning)
    for name, *more in ["parse"], ["tag"], ["parse", "--kbest", "2", "--threads", "2"]:
        lines = command(name, path, "--model", toy_model, "--format", "json", *more).out.splitlines()
        assert [(r["file"], r["id"], r["sentence"], r["line"]) for r in map(json.loads, lines)] == expected
        conllu = command(name, path, "--model", toy_model, "--format", "conllu").out
        assert f"# text = Cats sleep.\n# file = {path}\n# record_id = a\n# sentence = 2\n" in conllu


@pytest.mark.parametrize("end", ["\n", ""])
def test_the_last_line_counts_in_telling_the_kind(sentences, end):
    with pytest.warns(HeadwiseWarning, match="read as columns"):
        assert sentences(f"word,tag\nthe,DT\ndog,NN{end}", "a.csv") == ["the dog"]
