import pickle

import numpy as np
import pytest

pytest.importorskip("sklearn", "1.6")

from scipy import sparse
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.utils import estimator_checks

from headwise import Tree
from headwise.integrations.sklearn import CategoryLevelClassifier, ParseVectorizer, TermWeightClassifier
from headwise.integrations.sklearn.term_weights import chi_square_spread

TEXTS = [
    "Farmers sold wheat.",
    "",
    "Oil prices rose. Oil was sold",
    "Farmers grow wheat.",
    "Oil prices fell.",
]


@pytest.mark.parametrize(
    "estimator", [CategoryLevelClassifier(), TermWeightClassifier(rounds=1), ParseVectorizer()]
)
@pytest.mark.filterwarnings("ignore::sklearn.exceptions.SkipTestWarning")
def test_estimator_checks(estimator):
    estimator_checks.check_estimator(estimator)


# check_estimator passes over nearly all its checks for an estimator of strings. These need no numbers.
@pytest.mark.parametrize(
    "check",
    [
        "no_attributes_set_in_init",
        "parameters_default_constructible",
        "get_params_invariance",
        "set_params",
        "estimator_repr",
    ],
)
def test_the_vectorizers_conventions(check):
    getattr(estimator_checks, f"check_{check}")("ParseVectorizer", ParseVectorizer())


def test_the_vectorizer_keeps_the_transformers_contract():
    vectorizer = ParseVectorizer()
    with pytest.raises(NotFittedError):
        vectorizer.transform(TEXTS)
    counts = vectorizer.fit_transform(iter(TEXTS)).toarray()
    assert counts.shape == (5, len(vectorizer.get_feature_names_out()))
    assert counts[:, vectorizer.vocabulary_["lemma=oil"]].tolist() == [0, 0, 2, 0, 1]
    for other in pickle.loads(pickle.dumps(vectorizer)), clone(vectorizer).fit(np.array(TEXTS)):
        assert (other.transform(TEXTS[::-1]).toarray() == counts[::-1]).all()
    assert (sparse.vstack([vectorizer.transform([text]) for text in TEXTS]).toarray() == counts).all()


def test_features_of_a_given_tree():
    tree = Tree.from_string(
        "(S (NP (DT The) (JJ crude) (NN oil) (NNS prices)) (VP (VBD were) (VP (VBN cut)"
        " (PP (IN in) (NP (CD 1987))))) (. .))"
    )
    assert set(ParseVectorizer().fit([[tree]]).vocabulary_) == {
        *(
            "lemma=crude",
            "lemma=oil",
            "lemma=price",
            "lemma=cut",
            "phrase=oil price",
            "phrase=crude oil price",
        ),
        *("amod=price crude", "compound=price oil", "obj=cut price", "phrase=crude oil"),
    }
    assert list(ParseVectorizer(["phrases"], min_df=2).fit([tree, [tree]]).vocabulary_) == [
        "phrase=crude oil",
        "phrase=crude oil price",
        "phrase=oil price",
    ]


def test_in_a_grid_search():
    pipeline = make_pipeline(ParseVectorizer(), TermWeightClassifier(n_neighbors=1))
    search = GridSearchCV(pipeline, {"parsevectorizer__features": [["lemmas"], ["phrases", "lemmas"]]}, cv=2)
    assert search.fit([text for text in TEXTS if text], ["grain", "oil"] * 2).best_score_ == 1


@pytest.mark.parametrize(
    ("vectorizer", "documents", "error"),
    [
        (ParseVectorizer(), "One string.", ValueError),
        (ParseVectorizer(), np.array([["a", "b"]]), ValueError),
        (ParseVectorizer(), [float("nan")], TypeError),
        (ParseVectorizer(), [["tokens", "alone"]], TypeError),
        (ParseVectorizer(), [], ValueError),
        (ParseVectorizer(["words"]), TEXTS, ValueError),
        (ParseVectorizer(min_df=0.5), TEXTS, ValueError),
    ],
)
def test_bad_arguments(vectorizer, documents, error):
    with pytest.raises(error):
        vectorizer.fit(documents)


# The words are "the", "harvest", "flour", "cob", "barrel" and one that is too rare.
COUNTS = [[10, 4, 6, 0, 0, 1], [10, 4, 0, 2, 0, 0], [20, 0, 0, 0, 5, 0]]
LABELS, PARENTS = ["wheat", "corn", "oil"], {"wheat": "grain", "corn": "grain"}


def test_category_weights_worked_by_hand():
    model = CategoryLevelClassifier(PARENTS).fit(COUNTS, LABELS)
    weights = dict(zip(model.nodes_, model.coef_.toarray(), strict=True))
    # "the" ties between grain and the root, 2 * 20 against 1 * 40, and a tie goes to the parent.
    assert weights["grain"] == pytest.approx([0, 0.64, 0.58, 0.46, -0.475, 0])
    assert weights["wheat"] == pytest.approx([0, 0, 0.76, -0.46, 0, 0])
    assert weights["oil"] == pytest.approx([0, -0.52, -0.49, -0.43, 0.55, 0])


def test_levels_decide_who_keeps_a_word():
    model = CategoryLevelClassifier(PARENTS, levels={"corn": 4.25}).fit(COUNTS, LABELS)
    assert model.coef_[model.nodes_.index("corn"), 1] == pytest.approx(0.64)
    assert model.place([[0, 1, 0, 0, 0, 0]]) == ["corn"]


def test_predict_goes_on_where_place_stops():
    model, vague = CategoryLevelClassifier(PARENTS).fit(COUNTS, LABELS), [[1, 1, 0, 0, 0, 0]]
    assert (model.place(vague), model.predict(vague).tolist()) == (["grain"], ["wheat"])
    inner = CategoryLevelClassifier(PARENTS).fit([*COUNTS, [0, 9, 0, 0, 0, 0]], [*LABELS, "grain"])
    assert inner.predict(vague).tolist() == ["grain"]


def test_a_cycle_of_categories():
    with pytest.raises(ValueError, match="own ancestor"):
        CategoryLevelClassifier({**PARENTS, "grain": "corn"}).fit(COUNTS, LABELS)


def test_chi_square_spread_against_the_formula():
    counts = np.random.default_rng(0).poisson(0.8, (9, 6)) + np.eye(9, 6) + np.eye(9, 6, -3)
    expected = np.outer(counts.sum(axis=1), counts.sum(axis=0)) / counts.sum()
    wanted = ((counts - expected) ** 2 / expected).std(axis=0)
    assert chi_square_spread(sparse.csr_matrix(counts)) == pytest.approx(wanted)


def test_learning_mends_a_clusterings_mistake():
    # The middle texts are joined by their use of the first word, which says nothing of the category.
    counts = sparse.csr_matrix([[1.0, 3, 0], [9, 2, 0], [9, 0, 2], [1, 0, 3]])
    before, after = (
        TermWeightClassifier(rounds=n).fit(counts, [0, 0, 1, 1]).vectors_.toarray() for n in (0, 3)
    )
    assert before[1] @ before[2] > before[1] @ before[0]
    assert after[1] @ after[2] < min(after[1] @ after[0], after[2] @ after[3])
    assert counts[1, 0] == 9


def test_a_keyword_runs_through_its_texts_paragraphs():
    paragraphs = np.array([[2, 4, 4], [2, 0, 8], *[[0, 4, 6], [0, 0, 10]] * 3])
    texts = paragraphs.reshape(4, 2, 3).sum(axis=1)
    assert TermWeightClassifier().fit(texts, [0, 1, 1, 1], paragraphs).keywords_[:2].tolist() == [True, False]


def test_proportional_assignment():
    model = TermWeightClassifier().fit([[1, 0], [2, 0], [3, 0], [0, 1]], [0, 0, 0, 1])
    assigned = model.assign([[4, 1], [3, 1], [1, 1], [1, 4]])
    assert assigned.T.tolist() == [[True, True, True, False], [False, False, False, True]]
