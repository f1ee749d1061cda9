"""Geometry that is not yet meshed: STEP files and Gmsh scripts.

`read` starts `script` in a process of its own, which takes these steps:

1. `assembly` names the parts (`names`) and cuts them to share their faces. `listing` stops here.
2. `meshing` hands a script to `scripted`, and a STEP file to `step_cells`.
3. `step_cells` settles the `overlaps`, reads the `shapes`, and chooses their `sizing`.
4. `together` has `surface` mesh the `curves` and `faces`, moves nodes by their `sag`, and fills the `solids`.
5. A part that fails is meshed `apart`, and then `alone`. `volumes` compares the result with the CAD.
6. `arcs` notes where the CAD's faces pass the middles of the edges, for refinement.
"""
