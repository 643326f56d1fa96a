"""The one place that decodes users' files: text, tables, JSON and archives, within limits."""
