"""The coarse pass: unlexicalized PCFGs whose posteriors fill the span table."""
