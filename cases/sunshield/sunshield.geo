// A sunshield and an instrument in section: x is the radius and y the axis. Millimetres.
// Mesh with:  gmsh sunshield.geo -2
SetFactory("OpenCASCADE");

// A hollow strut carries the instrument, above five layers that open outward like a fan.
Rectangle(1) = {38, 0, 0, 2, 500};
Rectangle(2) = {0, 500, 0, 250, 350};
For i In {1:5}
  y = 30 * (i - 1);  p = 100 * i;
  Point(p) = {(i > 1) * 40, y, 0};  Point(p + 1) = {300, y, 0};
  Point(p + 2) = {1600 - 60 * i, y + 110 * (i - 1), 0};
  Line(p) = {p, p + 1};  Line(p + 1) = {p + 1, p + 2};
EndFor
BooleanFragments{ Surface{:}; Curve{:}; Delete; }{}

// Fragments renumber everything, so the regions are found again by position.
e = 0.5;
Physical Surface("strut") = Surface In BoundingBox{38 - e, -e, -e, 40 + e, 500 + e, e};
Physical Surface("instrument") = Surface In BoundingBox{-e, 500 - e, -e, 250 + e, 850 + e, e};
For i In {1:5}
  y = 30 * (i - 1);
  layer() = Curve In BoundingBox{-e, y - e, -e, 300 + e, y + e, e};
  outer() = Curve In BoundingBox{300 - e, y - e, -e, 1600 - 60 * i + e, y + 110 * (i - 1) + e, e};
  If (i < 5)
    outer() -= Curve In BoundingBox{300 - e, y + 30 - e, -e, 2000, 2000, e};
  EndIf
  Physical Curve(Sprintf("layer_%g", i)) = {layer(), outer()};
EndFor

// The strut warms the thin films over a few centimetres only, so their cells are shorter beside it.
MeshSize{ Point In BoundingBox{40 - e, 30 - e, -e, 40 + e, 120 + e, e} } = 1;
Mesh.MeshSizeMax = 20;
Mesh.MshFileVersion = 4.1;
