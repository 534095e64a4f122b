// A generated function: a gyroid within a ball.
#version 3.7;
global_settings { assumed_gamma 1 }
camera { location <0, 1.5, -3.5> look_at 0 angle 50 }
light_source { <-6, 9, -8> rgb 1 }
background { rgb <0.1, 0.12, 0.16> }
isosurface {
  function { max(abs(sin(9 * x) * cos(9 * y) + sin(9 * y) * cos(9 * z) + sin(9 * z) * cos(9 * x)) / 9 - 0.03, sqrt(x * x + y * y + z * z) - 1.1) }
  contained_by { sphere { 0, 1.15 } }
  max_gradient 2
  pigment { rgb <0.3, 0.7, 0.5> }
  finish { specular 0.4 }
}
