"""The parts of a parser's model file, each loaded when it is first needed."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING

from headwise.errors import ModelError
from headwise.guide import Guides
from headwise.parsing import settings
from headwise.parsing.generative.lexicalized import LexicalizedModel
from headwise.parsing.generative.symbols import Symbols
from headwise.spans.inventory import Inventory
from headwise.storage import Bundle
from headwise.text.tokenizer import Tokenizer
from headwise.trees import Profile

if TYPE_CHECKING:
    from headwise.parsing.details.function_tags import FunctionTagger
    from headwise.tagging.trigram.hmm_tagger import HmmTagger


class Model:
    def __init__(self, bundle: Bundle) -> None:
        self.bundle = bundle
        self.inventory = Inventory.load(bundle.section("inventory"))
        with bundle.reading():
            self.profile = Profile(bundle.metadata["profile"])
            self.tokenizer = Tokenizer.of(bundle.metadata)
            # The chain over a sentence that nothing else covers.
            self.fallback_chain = self.inventory.chain_numbers[(bundle.metadata["usual_root"],)]
            published = bundle.metadata["model"] != "counts"
        self.symbols = Symbols(self.inventory, self.profile)
        self.lexicalized = LexicalizedModel(bundle.section("lexicalized"), self.symbols)
        self.guides = Guides(bundle) if Guides.present(bundle) else None
        self.presets = settings.PUBLISHED if published else settings.COUNTS
        if self.guides:
            with bundle.reading():
                self.presets = settings.guided(bundle.metadata.get("search"))

    @cached_property
    def tagger(self) -> HmmTagger:
        from headwise.tagging.trigram.hmm_tagger import HmmTagger

        tagger = HmmTagger(self.bundle.section("tagger"))
        if list(tagger.tags) != self.inventory.tags:
            raise self.bundle.damaged("its tagger has the wrong tags")
        return tagger

    @cached_property
    def function_tagger(self) -> FunctionTagger:
        from headwise.parsing.details.function_tags import FunctionTagger

        if "function_tags" not in self.bundle.sections:
            raise ModelError(
                f"{self.bundle.source} predicts no function tags. Train it with --function-tags, on trees that "
                "have them."
            )
        network = self.guides.network("default") if self.guides else None
        return FunctionTagger(self.bundle.section("function_tags"), network)

    @cached_property
    def trace_model(self) -> LexicalizedModel:
        if self.lexicalized.has_gaps:
            return self.lexicalized
        if "traces" not in self.bundle.sections:
            raise ModelError(
                f"{self.bundle.source} predicts no traces. Train it with --traces or --kind model3."
            )
        return LexicalizedModel(self.bundle.section("traces"), self.symbols)
