"""The lemmas, content heads and grammatical relations of one sentence."""
