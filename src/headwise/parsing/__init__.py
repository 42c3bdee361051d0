"""The constituency parser."""

from headwise.parsing.constraints import Constraints
from headwise.parsing.forest import Forest
from headwise.parsing.parser import Parser
from headwise.parsing.results import Node, Parse

__all__ = ["Constraints", "Forest", "Node", "Parse", "Parser"]
