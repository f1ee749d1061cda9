// A vacuum furnace in section: x is the radius and y the axis. Millimetres.
// Mesh with:  gmsh furnace.geo -2
SetFactory("OpenCASCADE");

// A water-cooled wall, 10 thick.
Rectangle(1) = {0, -10, 0, 190, 420};
Rectangle(2) = {0, 0, 0, 180, 400};
BooleanDifference(3) = { Surface{1}; Delete; }{ Surface{2}; Delete; };

Rectangle(4) = {0, 0, 0, 14, 130};     // the pedestal stands on the floor
Rectangle(5) = {0, 130, 0, 55, 130};   // the load stands on the pedestal
Rectangle(6) = {85, 100, 0, 6, 200};   // the heater is a tube round the load
all() = BooleanFragments{ Surface{3:6}; Delete; }{};

e = 0.01;
Physical Surface("wall") = {3};
Physical Surface("pedestal") = {4};
Physical Surface("load") = {5};
Physical Surface("heater") = {6};
water() = Curve In BoundingBox{-e, -10 - e, -e, 191, -10 + e, e};
water() += Curve In BoundingBox{190 - e, -11, -e, 191, 411, e};
water() += Curve In BoundingBox{-e, 410 - e, -e, 191, 411, e};
Physical Curve("water") = {water()};

// Five cans, 9 apart, with a hole below for the pedestal and one above for a pyrometer.
For i In {1:5}
  r = 102 + 9 * i;  low = 84 - 9 * i;  high = 316 + 9 * i;
  p = newp;  c = newc;
  Point(p) = {18, low, 0};  Point(p + 1) = {r, low, 0};  Point(p + 2) = {r, high, 0};  Point(p + 3) = {8, high, 0};
  For k In {0:2}
    Line(c + k) = {p + k, p + k + 1};
  EndFor
  Physical Curve(Sprintf("shield_%g", i)) = {c:c + 2};
EndFor

Mesh.MeshSizeMax = 3;
Mesh.MshFileVersion = 4.1;
