"""A teacher and students small enough to train in a second or two. Needs the `guide` extra."""

import string

import tokenizers
import torch
import toy
import transformers

from headwise.guide.training.networks.student import Shape

SHAPE = Shape(2, 16, 64, hashed_rows=128, hashed_width=16, gate=32, match=32, hidden=32)
PRUNED_SHAPE = Shape(2, 64, 64, hashed_rows=128, hashed_width=16, gate=32, match=32, hidden=32, density=0.5)


SIZES = {"hidden_size": 64, "num_hidden_layers": 2, "num_attention_heads": 4, "intermediate_size": 128}


def make_teacher(folder, *, lower_case=True, strip_accents=None, **settings):
    """Save an untrained BERT with a vocabulary that covers the toy treebank."""
    words = {word for sentence in toy.SENTENCES for word in sentence if word.isalpha()}
    words = sorted({word.lower() for word in words} if lower_case else words)
    alphabet = string.ascii_lowercase + "é" + ("" if lower_case else string.ascii_uppercase)
    letters = [prefix + letter for prefix in ("", "##") for letter in alphabet]
    pieces = [
        "[PAD]",
        "[unused0]",
        "[UNK]",
        "[CLS]",
        "[SEP]",
        "[MASK]",
        *".,!'-$:)",
        *words,
        *letters,
        "##ing",
    ]
    vocabulary = {piece: number for number, piece in enumerate(dict.fromkeys(pieces))}
    tokenizer = transformers.BertTokenizer(
        vocab=vocabulary, do_lower_case=lower_case, strip_accents=strip_accents
    )
    config = transformers.BertConfig(vocab_size=len(vocabulary), initializer_range=0.1, **SIZES | settings)
    return _saved(folder, tokenizer, config)


def make_roberta(folder):
    """Save an untrained RoBERTa whose pieces are bytes. Like the real one, it has a few very large units."""
    pieces = [
        "<s>",
        "<pad>",
        "</s>",
        "<unk>",
        "<mask>",
        *sorted(tokenizers.pre_tokenizers.ByteLevel.alphabet()),
    ]
    tokenizer = transformers.RobertaTokenizer(vocab={piece: i for i, piece in enumerate(pieces)}, merges=[])
    config = transformers.RobertaConfig(
        vocab_size=len(pieces), initializer_range=0.1, max_position_embeddings=514, **SIZES
    )
    return _saved(folder, tokenizer, config, large_unit=7)


def _saved(folder, tokenizer, config, large_unit=None):
    torch.manual_seed(0)
    model = transformers.AutoModel.from_config(config)
    if large_unit is not None:
        model.embeddings.LayerNorm.bias.data[large_unit] = 4
        model.encoder.layer[-1].output.LayerNorm.weight.data[large_unit] = 8
    tokenizer.save_pretrained(folder)
    model.save_pretrained(folder)
    return str(folder)
