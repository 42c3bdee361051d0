"""spaCy, NLTK and Dask. Each module needs the extra of its own name."""
