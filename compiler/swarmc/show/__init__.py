"""The show file: reading it, and the checked `Show` that it describes."""
