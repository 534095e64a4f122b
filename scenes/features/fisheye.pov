// A camera whose rays the host makes.
#version 3.7;
global_settings { assumed_gamma 1 }
camera { fisheye location <0, 2, -2> look_at 0 angle 200 }
light_source { <-5, 9, -7> rgb 1 }
background { rgb <0.3, 0.4, 0.7> }
plane { y, 0 pigment { rgb 0.7 } }
#for (I, 0, 11) cylinder { 2.5 * x, <2.5, 3, 0>, 0.2 rotate 30 * I * y pigment { rgb <I / 11, 0.5, 0.2> } } #end
