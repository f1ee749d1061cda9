// A vacuum furnace in section: x is the radius and y the axis. Millimetres.
// Mesh with:  gmsh furnace.geo -2
SetFactory("OpenCASCADE");

Rectangle(1) = {0, 0, 0, 14, 100};    // the pedestal stands on the floor
Rectangle(2) = {0, 100, 0, 50, 120};  // the load stands on the pedestal
Rectangle(3) = {80, 70, 0, 4, 180};   // the heater is a tube round the load
all() = BooleanFragments{ Surface{1:3}; Delete; }{};
Physical Surface("pedestal") = {1};
Physical Surface("load") = {2};
Physical Surface("heater") = {3};

// One can stands for the whole pack of foils. It has a hole for the pedestal.
p = newp;  c = newc;
Point(p) = {18, 45, 0};  Point(p + 1) = {110, 45, 0};  Point(p + 2) = {110, 275, 0};  Point(p + 3) = {0, 275, 0};
For k In {0:2}
  Line(c + k) = {p + k, p + k + 1};
EndFor
Physical Curve("pack") = {c:c + 2};

e = 0.01;
foot() = Point In BoundingBox{14 - e, -e, -e, 14 + e, e, e};
p = newp;  c = newc;
Point(p) = {150, 0, 0};  Point(p + 1) = {150, 320, 0};  Point(p + 2) = {0, 320, 0};
Line(c) = {foot(0), p};  Line(c + 1) = {p, p + 1};  Line(c + 2) = {p + 1, p + 2};
Physical Curve("wall") = {Curve In BoundingBox{-e, -e, -e, 14 + e, e, e}, c:c + 2};

// Quadratic cells follow the steep field in the pedestal with few nodes.
Mesh.MeshSizeMax = 14;
Mesh.ElementOrder = 2;
Mesh.MshFileVersion = 4.1;
