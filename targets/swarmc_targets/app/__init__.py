"""The onboard target: the drone carries the whole show and needs only a countdown."""
