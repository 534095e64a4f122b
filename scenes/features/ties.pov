// Faces that are a millionth apart, which f32 cannot tell apart unaided: cutters, lids, labels and inlays.
#version 3.7;
global_settings { assumed_gamma 1 }
camera { location <0, 9, -9> look_at <0, 0, -0.3> angle 42 }
light_source { <3, 9, -7> rgb 1 }
#default { pigment { rgb <1, 0.6, 0.2> } finish { ambient 0.2 } }
#declare D = 1e-6;
#declare Blue = pigment { rgb <0.1, 0.3, 1> }
#declare Slab = box { <-0.9, 0, -0.9>, <0.9, 0.4, 0.9> }
#macro Notched(Low, High, Size)
  prism { Low, High, 6, <-Size, -Size>, <Size, -Size>, <Size, Size>, <0, 0>, <-Size, Size>, <-Size, -Size> }
#end
#macro Place(Column, Row) rotate <-8, 11 * Column, 0> translate <2.1 * Column - 3.15, 0.2, 2.2 - 2.2 * Row> #end

// Cutters that go through, and one that stops short.
difference { object { Slab } box { <-0.6, -D, -0.6>, <0.6, 0.4 + D, 0.6> } Place(0, 0) }
difference { cylinder { 0, 0.4 * y, 0.9 } cone { -D * y, 0.4, (0.4 + D) * y, 0.7 } Place(1, 0) }
difference { object { Slab } object { Notched(-D, 0.4 + D, 0.7) } scale <1, 1.3, 0.8> Place(2, 0) }
difference { cylinder { 0, 0.4 * y, 0.9 } cylinder { D * y, (0.4 - D) * y, 0.7 pigment { Blue } } Place(3, 0) }

// Curved faces: a shell, two balls that cross, and a sleeve.
difference { sphere { 0, 0.9 } sphere { 0, 0.9 - D pigment { Blue } } plane { -y, -0.6 } scale <1, 0.7, 1> Place(0, 1) }
union { sphere { 0, 0.9 } sphere { D * x, 0.9 pigment { Blue } } Place(1, 1) }
merge { cylinder { -0.9 * x, 0.9 * x, 0.7 } cylinder { -0.5 * x, 0.5 * x, 0.7 + D pigment { Blue } } Place(2, 1) }
// Walls and lids that are staggered.
intersection { Notched(0, 0.9, 0.9) object { Notched(-D, 0.9 + D, 0.9) translate <D, 0, 2 * D> pigment { Blue } } Place(3, 1) }

// Labels, an inlay, and a label that is sunk out of sight.
union { disc { (0.4 + D) * y, y, 0.7 pigment { Blue } } object { Slab } Place(0, 2) }
union { object { Slab } cylinder { (0.4 - D) * y, (0.4 + D) * y, 0.7 pigment { Blue } } Place(1, 2) }
difference { object { Slab } cylinder { (0.4 - D) * y, (0.4 + D) * y, 0.7 pigment { Blue } } Place(2, 2) }
union { box { <-0.7, 0.1, -0.7>, <0.7, 0.4 - D, 0.7> pigment { Blue } } object { Slab } Place(3, 2) }

plane { y, -1 pigment { rgb 0.5 } }
box { <-6, -2, -1>, <6, -1 + D, 1> pigment { rgb <0.2, 0.7, 0.3> } }
