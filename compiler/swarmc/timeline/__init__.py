"""From a show's scenes to one timed curve for each drone."""
