"""Links to drones by Crazyradio and UDP, and the CRTP services on top of them."""
