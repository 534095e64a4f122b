// Height fields: faceted, smooth with water, and as a solid.
#version 3.7;
global_settings { assumed_gamma 1 }

camera { location <0, 3.5, -7> angle 50 look_at 0.2 * y }
light_source { <-5, 8, -6> rgb 1 }
background { rgb <0.15, 0.2, 0.3> }
#default { finish { ambient 0.1 phong 0.4 } }
plane { y, -1 pigment { rgb 0.6 } }

#declare Hills = function { 0.45 + 0.25 * sin(9 * x) * cos(7 * y) + 0.15 * sin(5 * x + 11 * y) }
height_field { function 9, 7 { Hills(x, y, 0) } scale <2.4, 1.2, 2.4> translate <-2.8, -0.6, 0.4> pigment { rgb <0.9, 0.4, 0.1> } }
height_field { function 90, 70 { Hills(x, y, 0) } smooth water_level 0.3 scale <2.4, 1.2, 2.4> translate <0.3, -0.6, 0.4> pigment { rgb <0.3, 0.7, 0.4> } }
intersection {
  height_field { function 40, 40 { Hills(x, y, 0) } smooth translate <-0.5, 0, -0.5> scale <2, 0.9, 2> }
  cylinder { 0, y, 0.9 }
  translate <0, -0.99, -1.3> pigment { rgb <0.3, 0.5, 0.9> }
}
