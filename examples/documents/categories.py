"""Categorise documents with Manning and Schütze's four classifiers, and print each one's accuracy.

python categories.py TRAIN TEST    # CSV or JSON Lines, with the fields text and label
"""

import sys

import numpy as np
from sklearn.feature_extraction.text import TfidfTransformer
from sklearn.linear_model import LogisticRegression, Perceptron
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer
from sklearn.tree import DecisionTreeClassifier

from headwise import read_documents
from headwise.integrations.sklearn import ParseVectorizer


def term_weights(counts):
    """The textbook's 10 (1 + log tf) / (1 + log length), which it then rounds."""
    weights = counts.tocsr().astype(float)
    lengths = np.asarray(weights.sum(axis=1)).ravel().repeat(np.diff(weights.indptr))
    weights.data = 10 * (1 + np.log(weights.data)) / (1 + np.log(lengths))
    return weights


def classifiers():
    """Each takes counts."""
    tree = DecisionTreeClassifier(criterion="entropy", ccp_alpha=0.002, random_state=0)
    return {
        "decision tree": make_pipeline(FunctionTransformer(term_weights), tree),
        "maximum entropy": make_pipeline(TfidfTransformer(sublinear_tf=True), LogisticRegression(C=100)),
        "perceptron": make_pipeline(TfidfTransformer(sublinear_tf=True), Perceptron(random_state=0)),
        "nearest neighbour": make_pipeline(
            TfidfTransformer(sublinear_tf=True), KNeighborsClassifier(1, metric="cosine")
        ),
    }


def labelled(path):
    documents = list(read_documents(path))
    return [document.text for document in documents], [document.fields["label"] for document in documents]


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    (texts, labels), (test_texts, test_labels) = map(labelled, sys.argv[1:])
    vectorizer = ParseVectorizer()
    counts, test_counts = vectorizer.fit_transform(texts), vectorizer.transform(test_texts)
    for name, classifier in classifiers().items():
        print(f"{name}\t{classifier.fit(counts, labels).score(test_counts, test_labels):.3f}")
