"""A reader for each kind of input. What it takes and yields depends on what its `Kind` says that it gives:

    "batches"   (source, tokenizer, tokens)   TokenBatch, of about so many tokens or more
    "blocks"    (source)                      (line, prose), which no sentence runs out of
    "rows"      (source)                      Row

A malformed entry goes to `source.reject`, which raises or counts it.
"""
