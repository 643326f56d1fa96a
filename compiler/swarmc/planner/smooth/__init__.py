"""The continuous stage: from a route of straight legs to a few smooth pieces a drone."""
