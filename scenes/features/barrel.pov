// Eggs and lemons: whole, cut, capped and open.
#version 3.8;
global_settings { assumed_gamma 1 }

camera { location <0, 3.5, -7> angle 50 look_at 0.2 * y }
light_source { <-5, 8, -6> rgb 1 }
background { rgb <0.15, 0.2, 0.3> }
#default { finish { ambient 0.1 phong 0.4 } }
plane { y, -1 pigment { rgb 0.6 } }

ovus { 0.8, 0.45 translate <-1.9, -0.2, 1> pigment { rgb <0.9, 0.85, 0.7> } }
difference { ovus { 0.6, 0.8 } plane { z, -0.3 } translate <0, -0.4, 1.2> pigment { rgb <0.8, 0.4, 0.2> } }
lemon { <1.4, -0.9, 1>, 0, <2.4, 1.2, 1>, 0, 1.4 pigment { rgb <0.95, 0.85, 0.1> } }
lemon { <-1, -1, -1.2>, 0.4, <-1, 0.2, -1.2>, 0.3, 0.9 pigment { rgb <0.5, 0.3, 0.15> } }
lemon { <1, -1, -1.2>, 0.3, <1, 0.1, -1.4>, 0.5, 1 open pigment { rgb <0.3, 0.5, 0.9> } }
