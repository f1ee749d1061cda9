"""Saved temperatures as loads on the nodes of a stress solver's deck."""
