"""The guide's vector code: C headers, compiled once for each instruction set."""
