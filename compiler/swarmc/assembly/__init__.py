"""From a track of motions to timed curves and images, and what to retry when that fails."""
