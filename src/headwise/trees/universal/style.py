"""The rules are for English trees in the style of the Penn Treebank. This refuses the others."""

from __future__ import annotations

from headwise.errors import InputError
from headwise.trees.induction import ADAPTED, built_in_profile
from headwise.trees.profile import BUILT_IN, EMPTY_TAG, Profile
from headwise.trees.tree import Tree
from headwise.trees.universal.morphology import PENN_TAGS

_REMEDY = "the dependencies that head rules give (--format conllu, or to_conllu) suit any style"
_TAGS_SHOWN = 5


def require_penn(profile: Profile) -> None:
    """Raise InputError unless this is the English profile, or one with its verbs and phrases."""
    verbs = profile.verb_tags
    if profile.name == ADAPTED:
        raise _refusal("these have other labels")
    if not (verbs and verbs <= PENN_TAGS and {"NP", "VP"} <= profile.head_rules.keys()):
        raise _refusal(f"these follow the profile {profile.name!r}")


def require_penn_tags(tree: Tree) -> None:
    """Raise InputError unless most of the tree's words have Penn tags."""
    ignored = {EMPTY_TAG, *Profile.load().dropped}
    tags = [tag for _, tag in tree.pos() if tag not in ignored and tag[:1].isalpha()]
    foreign = [tag for tag in tags if tag not in PENN_TAGS]
    if foreign and 2 * len(foreign) >= len(tags):
        profile = built_in_profile([tree])
        if profile is not None and profile.name != BUILT_IN[0]:
            require_penn(profile)
        raise _refusal(f"this one has tags such as {' '.join(list(dict.fromkeys(foreign))[:_TAGS_SHOWN])}")


def _refusal(reason: str) -> InputError:
    return InputError(
        f"Universal Dependencies are made from Penn-style English trees, and {reason}: {_REMEDY}"
    )
