// Parametric surfaces: a shell, and a ribbon along a spline that is coloured by its parameters.
#version 3.7;
global_settings { assumed_gamma 1 }

camera { location <0, 2.5, -6> angle 50 look_at 0 }
light_source { <-5, 8, -6> rgb 1 }
background { rgb <0.15, 0.2, 0.3> }
plane { y, -1.2 pigment { rgb 0.6 } }

#declare Growth = function(u) { exp(0.15 * (u - 4 * pi)) }

parametric {
  function { Growth(u) * cos(u) * (0.7 + 0.55 * cos(v)) }
  function { 1.5 - Growth(u) * (2 - 0.55 * sin(v)) }
  function { Growth(u) * sin(u) * (0.7 + 0.55 * cos(v)) }
  <0, 0>, <4 * pi, 2 * pi>
  contained_by { sphere { 0, 2 } }
  pigment { rgb <0.9, 0.7, 0.5> } finish { phong 0.5 }
  translate -1.4 * x
}

#declare Path = function { spline { natural_spline 0, <0, -1, -1>, 1, <1, -0.2, 0>, 2, <0, 0.4, 0.5>, 3, <1, 1.2, 0> } }

parametric {
  function { Path(u).x + v * cos(u) }
  function { Path(u).y }
  function { Path(u).z + v * sin(u) }
  <0, -0.4>, <3, 0.4>
  contained_by { box { -2, 2 } }
  uv_mapping pigment { gradient x color_map { [0 rgb <0.9, 0.2, 0.1>] [1 rgb <0.1, 0.4, 0.9>] } }
  translate x
}
