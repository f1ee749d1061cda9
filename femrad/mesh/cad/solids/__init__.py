"""The tetrahedra of the parts, made together or one by one."""
