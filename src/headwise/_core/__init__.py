"""Small helpers that every package may use. Not a public interface."""
