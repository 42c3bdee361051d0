"""The trigram HMM tagger: counting, decoding, and rules that correct it."""
