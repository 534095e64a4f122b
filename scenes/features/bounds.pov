// Bounds that are too small crop their objects in the picture, and in shadows.
#version 3.7;
global_settings { assumed_gamma 1 }
camera { location <0, 2.5, -6> look_at <0, 0.8, 0> angle 50 }
light_source { <-5, 9, -7> rgb 1 }
plane { y, 0 pigment { rgb 0.7 } }
#declare Rounded = intersection { box { -0.8, 0.8 } sphere { 0, 1.1 } pigment { rgb <0.9, 0.5, 0.2> } }
object { Rounded bounded_by { sphere { 0.2 * y, 0.8 } } translate <-1.4, 0.9, 0> }
object { Rounded bounded_by { box { -0.6, 0.6 rotate 45 * z } } translate <1.4, 0.9, 0> }
