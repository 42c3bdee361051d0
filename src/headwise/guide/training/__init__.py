"""Training of guide networks. Only this package imports PyTorch and transformers."""
