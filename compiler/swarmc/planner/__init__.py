"""One move of the swarm, after Preiss et al. (2017): path search, then smoothing."""
