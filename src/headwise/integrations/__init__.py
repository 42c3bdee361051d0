"""spaCy, NLTK, Dask and scikit-learn. Each module needs the extra of its own name."""
