"""The largest inputs that are taken. Past them the answer is a `LimitError`."""

MAX_SENTENCE_TOKENS = 100_000
MAX_TOKEN_CHARACTERS = 1_000_000
MAX_LINE_CHARACTERS = 2**27  # in formats that are read line by line; running text has no such limit
MAX_BATCH_BYTES = 2**31 - 1  # of tokens held at once
MAX_LATTICE_ARCS = 2_000_000  # counting those made on the way as epsilons are removed
