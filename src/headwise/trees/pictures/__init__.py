"""Trees drawn in characters and in SVG."""
