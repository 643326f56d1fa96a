"""The one place that decodes users' files: text, tables, YAML, JSON and archives, within limits."""
