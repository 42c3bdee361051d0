"""A noisy-channel spelling corrector."""
