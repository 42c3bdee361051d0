"""The span table: what the chart may build, and the bonus for building it."""
