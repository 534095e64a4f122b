// Parsing and the tree: 40,000 balls along a tangled curve, each a little reflective.
#version 3.7;
global_settings { assumed_gamma 1 }
camera { location <0, 1.5, -3.5> look_at 0 angle 50 }
light_source { <-6, 9, -8> rgb 1 }
background { rgb <0.1, 0.12, 0.16> }
#for (I, 1, 40000)
  #local T = I / 400;
  sphere {
    <sin(3.1 * T) * cos(0.37 * T), sin(2.3 * T) * 0.8, cos(1.7 * T) * sin(0.29 * T + 1)>, 0.012
    pigment { rgb <0.5 + 0.4 * sin(T), 0.5, 0.5 + 0.4 * cos(T)> }
    finish { phong 0.5 reflection 0.1 }
  }
#end
