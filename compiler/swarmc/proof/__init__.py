"""The proof of safety, from decoded bytes and in continuous time, independent of the planner."""
