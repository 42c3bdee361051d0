"""One module for each kind of model that `headwise train` makes, in the manner of `commands`."""
