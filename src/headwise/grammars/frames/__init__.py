"""The head-lexicalized PCFG, which learns subcategorisation frames."""
