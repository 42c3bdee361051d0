"""Trees as people look at them: indented, drawn in characters or in SVG, and on a web page."""
