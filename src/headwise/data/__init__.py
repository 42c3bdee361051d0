"""The English model, its notice and the treebank profiles."""
