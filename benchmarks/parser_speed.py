"""Threads, the Python interface, latency, long sentences, and where the bundled model's time goes.

    HEADWISE_DATA=corpora python benchmarks/parser_speed.py

The figures for threads are by the clock, so they need two idle cores.
"""

import statistics
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from parser_harness import HEADWISE, PRESETS, run, sentences, token_lines

from headwise import Parser
from headwise.guide._layers import chosen_kernels
from headwise.guide._spelling import Speller
from headwise.text.batch import TokenBatch

TEST = sentences("masc/test.mrg")
TOKENS = sum(map(len, TEST))


def timed(work, *arguments):
    start = time.process_time()
    result = work(*arguments)
    return result, time.process_time() - start


def threads_and_python():
    command, text = [*HEADWISE, "parse", "--input", "tokens"], token_lines(TEST) * 6
    start = run(command, "Go .\n")
    one, two = run(command, text), run([*command, "--threads", "2"], text)
    with ThreadPoolExecutor(2) as pool:
        pair = max(result.wall_seconds for result in pool.map(run, [command] * 2, [text] * 2))
    alone = one.wall_seconds - start.wall_seconds
    gain = alone / (two.wall_seconds - start.wall_seconds)
    print(f"Two threads: {gain:.2f} times one; same output: {one.output == two.output}")
    print(f"Two processes: {2 * alone / (pair - start.wall_seconds):.2f} times one")
    parser, seconds = Parser.load(), one.processor_seconds - start.processor_seconds
    for name, use in [
        ("parse_many", lambda parse: None),
        ("parse_many, with every tree built and printed", str),
    ]:
        _, taken = timed(lambda use=use: sum(1 for _ in map(use, parser.parse_many(TEST * 6))))
        print(f"{name}: {seconds / taken:.0%} of the command line's rate")


def latency_and_length(preset):
    parser = Parser.load(preset=preset)
    short = [words for words in TEST if len(words) == 20]
    latency = statistics.median(timed(parser.parse, words)[1] for words in short * 3)
    # Too few real sentences have 200 words, so ten of 20 are joined by semicolons.
    joined = [
        [token for words in short[i : i + 10] for token in (*words[:-1], ";")] for i in range(len(short) - 9)
    ]
    costs = [
        timed(lambda group=group: list(parser.parse_many(group)))[1] / sum(map(len, group))
        for group in (short * 5, joined)
    ]
    print(f"| {preset} | {1e3 * latency:.1f} ms | {costs[1] / costs[0]:.1f} |")


def multiply_adds(bundle, preset):
    """For each token, in the layers that run on every word or word piece, without the weights that were pruned."""
    guides = bundle.section("guides")
    guide = guides.section(preset)
    total = 0
    for name, array in guide.arrays.items():
        if name.endswith(".packed"):
            total += array.size * 8 / array.shape[1]
        elif name.endswith(".weights"):
            total += 4 * np.count_nonzero(array.reshape(-1, 4).any(axis=1))
    if guide.metadata["encoder"] == "transformer":
        words = Speller(guides.section("pieces")).words([word for words in TEST for word in words])
        total *= (words["count"].sum() + 2 * len(TEST)) / TOKENS
    return total + (multiply_adds(bundle, "default") if "partner_share" in guide.metadata else 0)


def profile(preset):
    parser = Parser.load(preset=preset)
    engine, seconds = parser._engine, np.zeros(4)
    for batch in TokenBatch.from_tokens(TEST).split(engine.batch_tokens):
        lines = [" ".join(batch.tokens(i)) for i in range(len(batch))]
        _, reading = timed(parser._model.tokenizer.sentences, lines)
        words, looking = timed(engine.words, batch)
        table, guiding = timed(engine.table, batch, batch.bounds, words)
        parsed, searching = timed(engine.finish, batch, batch.bounds, table, words)
        seconds += reading + looking, guiding, searching, timed(parsed.lines)[1]
    work = multiply_adds(parser._model.bundle, preset)
    rate = work * TOKENS / seconds[1] / 1e9
    cells = " | ".join(f"{1e6 * value / TOKENS:.2f}" for value in seconds)
    print(f"| {preset} | {cells} | {work / 1e6:.2f}M | {rate:.0f} |")


if __name__ == "__main__":
    print(f"Kernels: {chosen_kernels()}")
    threads_and_python()
    print("\n| Preset | One 20-word sentence | Time per token, 200 words against 20 |\n|---|---|---|")
    for preset in PRESETS:
        latency_and_length(preset)
    print(
        "\n| µs a token | Tokenizer and look-up | Guide | Chart | Output | Multiply-adds | Billions a second |\n"
        + "|---" * 7
        + "|"
    )
    for preset in PRESETS:
        profile(preset)
