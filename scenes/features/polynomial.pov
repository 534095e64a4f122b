// Polynomials: a closed quartic, a clipped cubic, and a sextic in a difference.
#version 3.7;
global_settings { assumed_gamma 1 }

camera { location <0, 3.5, -7> angle 50 look_at 0.2 * y }
light_source { <-5, 8, -6> rgb 1 }
background { rgb <0.15, 0.2, 0.3> }
#default { finish { ambient 0.1 phong 0.4 } }
plane { y, -1 pigment { rgb 0.6 } }

polynomial {
  4, xyz(4, 0, 0): 1, xyz(0, 4, 0): 1, xyz(0, 0, 4): 1, xyz(2, 0, 0): -5, xyz(0, 2, 0): -5, xyz(0, 0, 2): -5, xyz(0, 0, 0): 11.8
  scale 0.35 rotate 25 * y translate <-2, 0, 0.3> pigment { rgb <0.9, 0.4, 0.1> }
}
polynomial {
  3, xyz(3, 0, 0): -1, xyz(1, 0, 2): 3, xyz(0, 1, 0): 1
  clipped_by { sphere { 0, 1 } } translate 0.1 * y pigment { rgb <0.3, 0.7, 0.4> }
}
difference {
  polynomial { 6, xyz(6, 0, 0): 1, xyz(0, 6, 0): 1, xyz(0, 0, 6): 1, xyz(2, 2, 2): 30, xyz(0, 0, 0): -1 }
  sphere { <0, 0.8, -0.8>, 0.7 }
  scale 0.7 rotate 30 * y translate <2, -0.1, 0.3> pigment { rgb <0.3, 0.5, 0.9> }
}
