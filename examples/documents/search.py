"""Search documents by tf-idf, or by latent semantic indexing.

python search.py QUERY FILE... [--dimensions K]
"""

import argparse

from sklearn.decomposition import TruncatedSVD
from sklearn.feature_extraction.text import TfidfTransformer
from sklearn.metrics.pairwise import cosine_similarity
from sklearn.pipeline import make_pipeline

from headwise import read_documents
from headwise.integrations.sklearn import ParseVectorizer


def weighting(dimensions=None):
    """From counts to vectors. Once it is fitted, `transform` folds queries and new documents in."""
    steps = [TfidfTransformer(sublinear_tf=True)]
    return make_pipeline(*steps, *([reduction(dimensions)] if dimensions else []))


def reduction(dimensions):
    return TruncatedSVD(dimensions, random_state=0)


def rank(queries, documents):
    """For each query's vector, the documents from best to worst, and their cosines."""
    cosines = cosine_similarity(queries, documents)
    return (-cosines).argsort(axis=1, kind="stable"), cosines


if __name__ == "__main__":
    options = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    options.add_argument("query")
    options.add_argument("files", nargs="+")
    options.add_argument("--dimensions", type=int, help="use LSI with so many")
    given = options.parse_args()
    documents = list(read_documents(given.files))
    index = make_pipeline(ParseVectorizer(["lemmas"]), weighting(given.dimensions))
    vectors = index.fit_transform([document.text for document in documents])
    (order,), (cosines,) = rank(index.transform([given.query]), vectors)
    for number in order[:10]:
        print(f"{cosines[number]:.3f}\t{documents[number].id or documents[number].file}")
