// Prisms: straight and conic, with holes, open, and as a cutter.
#version 3.7;
global_settings { assumed_gamma 1 }

camera { location <0, 3.5, -7> angle 50 look_at 0.2 * y }
light_source { <-5, 8, -6> rgb 1 }
background { rgb <0.15, 0.2, 0.3> }
#default { finish { ambient 0.1 phong 0.4 } }
plane { y, -1 pigment { rgb 0.6 } }

prism {
  -1, 0, 9, <-0.8, -0.8>, <0.8, -0.8>, <0.8, 0.8>, <-0.8, 0.8>, <-0.8, -0.8>, <-0.5, -0.4>, <0.5, -0.4>, <0, 0.5>, <-0.5, -0.4>
  rotate 20 * y translate <-1.9, 0.01, 1.2> pigment { rgb <0.9, 0.4, 0.1> }
}
#declare Leaf = prism { bezier_spline -1, 1, 8, <0, -0.6>, <1.2, 0>, <0, 0.2>, <0, 0.7>, <0, 0.7>, <-0.4, 0.5>, <-0.9, -0.3>, <0, -0.6> }
difference { sphere { 0, 0.9 } object { Leaf rotate -65 * x } translate <0.2, 0.2, 1.4> pigment { rgb <0.3, 0.7, 0.4> } }
prism {
  conic_sweep cubic_spline 0, 1, 7, <0, 0.8>, <-0.7, 0>, <0, -0.3>, <0.7, 0>, <0, 0.8>, <-0.7, 0>, <0, -0.3>
  scale <1, -1.8, 1> translate <2.1, 0.81, 0.6> pigment { rgb <0.9, 0.8, 0.2> }
}
prism {
  quadratic_spline -1, -0.4, 6, <0, 0.5>, <-0.9, 0>, <0, -0.5>, <0.9, 0>, <0, 0.5>, <-0.9, 0> open
  translate -1.4 * z pigment { rgb <0.3, 0.5, 0.9> }
}
