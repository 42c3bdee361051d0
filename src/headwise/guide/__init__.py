"""The guide: a small network that scores tags and labelled spans."""
