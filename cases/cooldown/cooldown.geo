// A cryostat on a two-stage cooler, in section: x is the radius and y the axis. Millimetres.
// Mesh with:  gmsh cooldown.geo -2
SetFactory("OpenCASCADE");

Rectangle(1) = {0, 350, 0, 40, 25};    // the cooler's first stage, above the shield
Rectangle(2) = {0, 230, 0, 25, 20};    // its second stage, within the shield
Rectangle(3) = {0, 170, 0, 100, 12};   // the cold plate
Rectangle(4) = {0, 110, 0, 40, 60};    // the sample, bolted under the plate
Rectangle(5) = {0, 320, 0, 140, 10};   // the shield's lid
all() = BooleanFragments{ Surface{1:5}; Delete; }{};
Physical Surface("stage_1") = {1};
Physical Surface("stage_2") = {2};
Physical Surface("plate") = {3};
Physical Surface("sample") = {4};
Physical Surface("lid") = {5};

// The shield hangs from the rim of its lid.
e = 0.01;
rim() = Point In BoundingBox{140 - e, 320 - e, -e, 140 + e, 320 + e, e};
p = newp;  c = newc;
Point(p) = {140, 50, 0};  Point(p + 1) = {0, 50, 0};
Line(c) = {rim(0), p};  Line(c + 1) = {p, p + 1};
Physical Curve("shield") = {c, c + 1};

p = newp;  c = newc;
Point(p) = {0, 0, 0};  Point(p + 1) = {180, 0, 0};  Point(p + 2) = {180, 420, 0};  Point(p + 3) = {0, 420, 0};
For k In {0:2}
  Line(c + k) = {p + k, p + k + 1};
EndFor
Physical Curve("jacket") = {c:c + 2};

Mesh.MeshSizeMax = 10;
Mesh.MshFileVersion = 4.1;
