"""Reading the files that are to be compared, so that they line up."""
