"""Training in bfloat16 where the processor multiplies it natively, which is several times as fast.

Elsewhere it is emulated, and slower than float32. Weights and their updates always stay in float32.
"""

from __future__ import annotations

from functools import cache

import torch


@cache
def product_type() -> torch.dtype:
    capabilities = getattr(torch.cpu, "get_capabilities", None)  # Older releases cannot tell.
    return torch.bfloat16 if capabilities and capabilities().get("avx512_bf16") else torch.float32


def fast_products() -> torch.autocast:
    """A context in which PyTorch's layers multiply in that type."""
    return torch.autocast("cpu", torch.bfloat16, enabled=product_type() is torch.bfloat16)
