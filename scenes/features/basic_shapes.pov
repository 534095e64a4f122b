// The basic shapes, bare and under a shear.
#version 3.7;
global_settings { assumed_gamma 1 max_trace_level 8 }
camera { location <0, 3, -7> look_at <0, 0.6, 0> angle 50 }
light_source { <-5, 9, -7> rgb 1 }
plane { y, 0 pigment { checker rgb 0.8, rgb 0.4 } }
#declare Row = union {
  sphere { <-2.5, 0.4, 0>, 0.4 }
  box { <-1.9, 0, -0.3>, <-1.3, 0.7, 0.3> }
  cylinder { <-0.8, 0, 0>, <-0.7, 0.8, 0>, 0.25 open }
  cone { 0, 0.35, 0.8 * y, 0.1 }
  disc { <0.8, 0.4, 0>, <0, 1, -1>, 0.35, 0.15 }
  quadric { <1, 0.5, 1>, 0, 0, -0.08 translate <1.6, 0.4, 0> }
  polygon { 9, <0, 0>, <3, 0>, <3, 4>, <0, 4>, <0, 0>, <1, 1>, <2, 1>, <1.5, 3>, <1, 1> scale 0.2 translate 2.1 * x }
  smooth_triangle { <-1, 1, 0>, <-1, 0, -1>, <1, 1, 0>, <1, 0, -1>, <0, 1.5, 0>, <0, 1, -1> }
}
object { Row pigment { rgb <0.9, 0.4, 0.2> } finish { phong 0.6 } translate -z }
object { Row pigment { gradient y } matrix <1, 0, 0, 0.4, 1.3, 0, 0, 0, 1, 0, 0, 2> }
