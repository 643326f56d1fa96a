"""What scenes mean: motions between places, who flies them, and when."""
