"""Ending a show early: a brake and a descent, both proved before they are sent."""
