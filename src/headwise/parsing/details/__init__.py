"""What a parse may have beyond its brackets: confidence, function tags and probability."""
