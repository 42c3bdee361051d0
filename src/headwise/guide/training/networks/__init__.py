"""The guides and their teacher as PyTorch modules, each with its export to the compiled form."""
