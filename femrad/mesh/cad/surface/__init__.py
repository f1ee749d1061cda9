"""The triangles on the CAD's faces: their sizes, their curves, and their fit to the true surface."""
