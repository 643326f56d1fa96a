"""The discrete stage: who takes which goal, by which straight legs. See docs/search.md."""
