"""Running independent work: on threads or a cluster, once each, and from the cache."""
