"""Header templates and the onboard C player, as package data."""
