"""Cluster documents: flat, hierarchically, or as a mixture of Gaussians.

python clusters.py METHOD COUNT FILE...
"""

import argparse

from sklearn.cluster import AgglomerativeClustering, KMeans
from sklearn.decomposition import TruncatedSVD
from sklearn.feature_extraction.text import TfidfTransformer
from sklearn.mixture import GaussianMixture
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import Normalizer

from headwise import read_documents
from headwise.integrations.sklearn import ParseVectorizer

METHODS = {
    "k-means": lambda count: KMeans(count, n_init=5, random_state=0),
    "single-link": lambda count: AgglomerativeClustering(count, metric="cosine", linkage="single"),
    "complete-link": lambda count: AgglomerativeClustering(count, metric="cosine", linkage="complete"),
    "group-average": lambda count: AgglomerativeClustering(count, metric="cosine", linkage="average"),
    "mixture": lambda count: GaussianMixture(count, covariance_type="diag", n_init=3, random_state=0),
}


def cluster(counts, method, count):
    """Each row's cluster, or -1 for a document without words. LSI makes the vectors short and dense."""
    kept = counts.getnnz(axis=1) > 0
    dimensions = min(5 * count, *counts[kept].shape)
    steps = TfidfTransformer(sublinear_tf=True), TruncatedSVD(dimensions, random_state=0), Normalizer()
    labels = kept.astype(int) - 1
    labels[kept] = make_pipeline(*steps, METHODS[method](count)).fit_predict(counts[kept])
    return labels


if __name__ == "__main__":
    options = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    options.add_argument("method", choices=METHODS)
    options.add_argument("count", type=int)
    options.add_argument("files", nargs="+")
    given = options.parse_args()
    documents = list(read_documents(given.files))
    counts = ParseVectorizer().fit_transform([document.text for document in documents])
    for document, label in zip(documents, cluster(counts, given.method, given.count), strict=True):
        print(f"{label}\t{document.id or document.file}")
