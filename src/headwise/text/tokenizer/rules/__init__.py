"""The scanner's rules, as inline Cython: for words, periods, stops, and breaks without a stop."""
