// Two planets in section: x is the radius and y the axis. Kilometres.
// Mesh with:  gmsh planets.geo -2
SetFactory("OpenCASCADE");
R = 6371;  height = 10;  apart = 10 * R;

For k In {0:1}
  y = k * apart;  p = 10 * k;
  Point(p + 1) = {0, y, 0};  Point(p + 2) = {0, y - R, 0};  Point(p + 3) = {R, y, 0};  Point(p + 4) = {0, y + R, 0};
  Circle(p + 1) = {p + 2, p + 1, p + 3};  Circle(p + 2) = {p + 3, p + 1, p + 4};  Line(p + 3) = {p + 4, p + 2};
  Curve Loop(p + 1) = {p + 1, p + 2, p + 3};  Plane Surface(p + 1) = {p + 1};
EndFor
Point(22) = {0, apart - R - height, 0};  Point(23) = {R + height, apart, 0};  Point(24) = {0, apart + R + height, 0};
Circle(21) = {22, 11, 23};  Circle(22) = {23, 11, 24};

Physical Surface("bare") = {1};
Physical Surface("covered") = {11};
Physical Curve("layer") = {21, 22};

Transfinite Curve{1, 2, 11, 12, 21, 22} = 41;
Mesh.MeshSizeMax = 1000;
Mesh.MshFileVersion = 4.1;
