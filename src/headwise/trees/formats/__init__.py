"""The file formats of trees."""
