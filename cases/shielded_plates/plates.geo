// One square metre of four endless plates. Metres; z is up.
// Mesh with:  gmsh plates.geo -2
SetFactory("OpenCASCADE");

Rectangle(1) = {0, 0, -0.4, 1, 1};
Rectangle(2) = {0, 0, 0, 1, 1};
Rectangle(3) = {0, 0, 0.2, 1, 1};
Rectangle(4) = {0, 0, 0.4, 1, 1};
Physical Surface("cold_bare") = {1};
Physical Surface("hot") = {2};
Physical Surface("shield") = {3};
Physical Surface("cold_shielded") = {4};

Transfinite Curve{:} = 5;
Transfinite Surface{:};
Recombine Surface{:};
Mesh.MshFileVersion = 4.1;
