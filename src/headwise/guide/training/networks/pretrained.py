"""Loading a pretrained encoder, or saying at once why it cannot teach."""

from __future__ import annotations

from typing import Any

from torch import nn

from headwise.errors import InputError

_FEWEST_POSITIONS = 64
_REMEDY = "Give an encoder such as FacebookAI/roberta-base or google-bert/bert-base-multilingual-cased."


def load_pretrained(name: str, depth: int | None = None) -> tuple[Any, Any]:
    """Return the tokenizer and the encoder, without dropout, and with at most `depth` of its lowest layers."""
    from transformers import AutoConfig, AutoModel, AutoTokenizer

    try:
        config = AutoConfig.from_pretrained(name)
        _check_kind(name, config)
        if depth is not None:
            config.num_hidden_layers = min(depth, config.num_hidden_layers)
        tokenizer = AutoTokenizer.from_pretrained(name)
        if None in (tokenizer.cls_token_id, tokenizer.sep_token_id, tokenizer.unk_token_id):
            raise InputError(f"the teacher {name!r} has no tokens that open and close a text. {_REMEDY}")
        encoder = AutoModel.from_pretrained(name, config=config, attn_implementation="eager").float()
    except InputError:
        raise
    except (OSError, ValueError) as error:
        raise InputError(
            f"cannot load the teacher {name!r}: give a Hugging Face name or a model's folder ({error})"
        ) from error
    if positions(encoder) < _FEWEST_POSITIONS:
        raise InputError(f"the teacher {name!r} reads only {positions(encoder)} pieces at once. {_REMEDY}")
    encoder.pooler = None
    for module in encoder.modules():
        if isinstance(module, nn.Dropout):
            module.p = 0.0
    return tokenizer, encoder


def first_position(encoder: Any) -> int:
    """RoBERTa and its kin number positions from just past their padding piece."""
    padding = getattr(getattr(encoder, "embeddings", None), "padding_idx", None)
    return 0 if padding is None else padding + 1


def positions(encoder: Any) -> int:
    """How many pieces the encoder reads at once."""
    return encoder.config.max_position_embeddings - first_position(encoder)


def layers_of(encoder: Any) -> nn.ModuleList:
    """The encoder's stack of layers, which each architecture names differently."""
    stacks = [module for module in encoder.modules() if isinstance(module, nn.ModuleList)]
    return max(stacks, key=lambda stack: sum(weight.numel() for weight in stack.parameters()))


def _check_kind(name: str, config: Any) -> None:
    from transformers import MODEL_FOR_MASKED_LM_MAPPING

    both_ways = type(config) in MODEL_FOR_MASKED_LM_MAPPING and not getattr(config, "is_decoder", False)
    if getattr(config, "is_encoder_decoder", False) or not both_ways:
        raise InputError(
            f"the teacher {name!r} is a {config.model_type} model, and not an encoder that reads in both "
            f"directions. {_REMEDY}"
        )
