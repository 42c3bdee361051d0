"""A teacher and students small enough to train in a second or two. Needs the `guide` extra."""

import string

import torch
import toy
import transformers

from headwise.guide.training.student import Shape

SHAPE = Shape(2, 16, 64, hashed_rows=128, hashed_width=16, gate=32, match=32, hidden=32)


def make_teacher(folder, *, lower_case=True):
    """Save an untrained BERT with a vocabulary that covers the toy treebank."""
    words = sorted({word.lower() for sentence in toy.SENTENCES for word in sentence if word.isalpha()})
    letters = [prefix + letter for prefix in ("", "##") for letter in string.ascii_lowercase]
    pieces = ["[PAD]", "[unused0]", "[UNK]", "[CLS]", "[SEP]", "[MASK]", *".,!'-", *words, *letters, "##ing"]
    vocabulary = {piece: number for number, piece in enumerate(dict.fromkeys(pieces))}
    transformers.BertTokenizer(vocab=vocabulary, do_lower_case=lower_case).save_pretrained(folder)
    config = transformers.BertConfig(
        vocab_size=len(vocabulary),
        hidden_size=64,
        num_hidden_layers=2,
        num_attention_heads=4,
        intermediate_size=128,
        initializer_range=0.1,
    )
    torch.manual_seed(0)
    transformers.BertModel(config).save_pretrained(folder)
    return str(folder)
