// Isosurfaces: noise, a closed and an open container, and several hits of one ray in a difference.
#version 3.7;
global_settings { assumed_gamma 1 }
#include "functions.inc"

camera { location <0, 3.5, -7> angle 52 look_at 0.2 * y }
light_source { <-5, 8, -6> rgb 1 }
background { rgb <0.15, 0.2, 0.3> }

isosurface {
  function { y + 1 + 0.4 * f_noise3d(x, 0, z) }
  contained_by { box { <-4, -1.6, -2.5>, <4, 0, 3> } }
  pigment { rgb <0.6, 0.55, 0.4> }
}

#declare Gyroid = function { abs(sin(x) * cos(y) + sin(y) * cos(z) + sin(z) * cos(x)) }

isosurface {
  function { Gyroid(4 * x, 4 * y, 4 * z) }
  threshold 0.5 max_gradient 8
  contained_by { sphere { 0, 1 } }
  pigment { rgb <0.9, 0.4, 0.1> }
  translate -2.2 * x
}

isosurface {
  function { f_helix1(x, y, z, 1, 6, 0.2, 0.6, 1, 1, 0) }
  max_gradient 2 open
  pigment { rgb <0.2, 0.7, 0.4> } finish { phong 0.6 }
}

difference {
  isosurface { function { f_rounded_box(x, y, z, 0.3, 0.8, 0.8, 0.8) } all_intersections }
  isosurface { function { f_torus(x, y, z, 0.7, 0.28) } all_intersections translate 0.7 * y }
  pigment { rgb <0.3, 0.4, 0.9> }
  translate 2.2 * x
}
