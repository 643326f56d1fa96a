"""Motion capture: reading a system's rigid bodies, and forwarding them to the drones."""
