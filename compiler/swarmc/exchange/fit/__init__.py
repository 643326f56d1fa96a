"""Few smooth pieces that follow a recorded curve, within a tolerance and the limits of flight."""
