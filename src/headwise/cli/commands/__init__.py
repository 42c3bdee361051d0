"""One module for each command. A module offers `command`, and its name is the command's."""
