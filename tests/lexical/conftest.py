import pytest

from headwise import Tree
from headwise.lexical import Corpus

SENTENCES = {
    "(S (NP (DT The) (NN cook)) (VP (VBD drank) (NP (JJ strong) (NN tea))) (. .))": 3,
    "(S (NP (NNS Cooks)) (VP (VBP drink) (NP (JJ hot) (NN coffee))) (. .))": 2,
    "(S (NP (DT The) (NN cook)) (VP (VBD sipped) (NP (JJ hot) (NN tea))) (. .))": 3,
    "(S (NP (DT The) (NN maid)) (VP (VBD sipped) (NP (JJ strong) (NN coffee))) (. .))": 2,
    "(S (NP (PRP She)) (VP (VBD opened) (NP (DT the) (NN door)) (PP (IN with) (NP (DT a) (NN key)))))": 4,
    "(S (NP (PRP He)) (VP (VBD saw) (NP (NP (DT a) (NN man)) (PP (IN with) (NP (DT a) (NN hat))))))": 4,
    "(S (NP (DT A) (JJ powerful) (NN engine)) (VP (VBD roared)) (. .))": 2,
}


@pytest.fixture(scope="session")
def trees():
    return [Tree.from_string(text) for text, count in SENTENCES.items() for _ in range(count)]


@pytest.fixture(scope="session")
def corpus(trees):
    return Corpus.of(trees)
