// A helium vessel inside three floating shields and a vacuum jacket. Millimetres; z is up.
// Mesh with:  gmsh cryostat.geo -3
SetFactory("OpenCASCADE");

// Jacket, then the shields from warm to cold: radius, bottom, top.
radius() = {250, 215, 185, 155};
bottom() = {0, 40, 75, 110};
top()    = {760, 680, 610, 540};
port_z = 310;  port_radius = 30;  strut = 12;

// Each can is the skin of a cylinder. The port pierces the shields; in the jacket it leaves a window.
For i In {0:3}
  Cylinder(1) = {0, 0, bottom(i), 0, 0, top(i) - bottom(i), radius(i)};
  Rotate {{0, 0, 1}, {0, 0, 0}, Pi} { Volume{1}; }  // the seam goes to the far side from the port
  can() = Abs(Boundary{ Volume{1}; });
  Delete { Volume{1}; }
  Cylinder(2) = {0, 0, port_z, 300, 0, 0, port_radius};
  If (i == 0)
    window() = BooleanIntersection{ Surface{can()}; }{ Volume{2}; };
  EndIf
  can() = BooleanDifference{ Surface{can()}; Delete; }{ Volume{2}; Delete; };
EndFor

// The vessel hangs from the jacket's lid on four square struts, which also carry the shields.
Cylinder(1) = {0, 0, 150, 0, 0, 310, 115};
For k In {0:3}
  Box(2 + k) = {75 * Cos(k * Pi / 2) - strut / 2, 75 * Sin(k * Pi / 2) - strut / 2, 460, strut, strut, 300};
EndFor
all() = BooleanFragments{ Volume{:}; Surface{:}; Delete; }{};

// Fragments renumber everything, so the regions are found again by position.
e = 1;
vessel() = Volume In BoundingBox{-120, -120, 150 - e, 120, 120, 460 + e};
supports() = Volume{:};
supports() -= vessel();
Physical Volume("vessel") = {vessel()};
Physical Volume("supports") = {supports()};

window() = Surface In BoundingBox{230, -port_radius - 5, port_z - port_radius - 5, 260, port_radius + 5, port_z + port_radius + 5};
For i In {0:3}
  r = radius(i) + 5;
  can() = Surface In BoundingBox{-r, -r, bottom(i) - e, r, r, top(i) + e};
  can() -= Surface In BoundingBox{-r + 15, -r + 15, bottom(i) + 2 * e, r - 15, r - 15, top(i) - 2 * e};
  sides() = Surface In BoundingBox{-90, -90, 460 - e, 90, 90, top(i) + e};
  sides() -= Surface In BoundingBox{-90, -90, top(i) - e, 90, 90, top(i) + e};
  can() -= sides();
  can() -= window();
  can~{i}() = can();
EndFor
Physical Surface("jacket") = {can_0()};
Physical Surface("window") = {window()};
Physical Surface("shield_outer") = {can_1()};
Physical Surface("shield_middle") = {can_2()};
Physical Surface("shield_inner") = {can_3()};

MeshSize{ Point{:} } = 45;
MeshSize{ PointsOf{ Volume{supports()}; } } = 14;
Mesh.MeshSizeMax = 45;
Mesh.MeshSizeFromCurvature = 16;
Mesh.MshFileVersion = 4.1;
