"""Gives Python the `Relation` enum of `_relations.pxd`."""
