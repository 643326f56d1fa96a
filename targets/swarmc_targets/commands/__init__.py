"""The flying commands."""
