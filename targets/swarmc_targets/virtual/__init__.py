"""A swarm in software, behind virtual dongles or on UDP."""
