// Lathes of each spline, one of glass and one cut open, and two surfaces of revolution.
#version 3.7;
global_settings { assumed_gamma 1 }

camera { location <0, 3.5, -7> angle 50 look_at 0.2 * y }
light_source { <-5, 8, -6> rgb 1 }
background { rgb <0.15, 0.2, 0.3> }
#default { finish { ambient 0.1 phong 0.4 } }
plane { y, -1 pigment { rgb 0.6 } }

lathe { 6, <0, 0>, <0.6, 0>, <0.2, 0.5>, <0.7, 1.5>, <0.6, 1.5>, <0, 0.7> translate <-2.2, -0.99, 1> pigment { rgb <0.9, 0.4, 0.1> } }
lathe {
  cubic_spline 8, <-0.3, 0.1>, <0, 0>, <0.6, 0.2>, <0.3, 0.9>, <0.7, 1.5>, <0.4, 2>, <0, 1.8>, <-0.4, 2>
  translate <-0.6, -0.9, 1.2> pigment { rgbf <0.8, 0.9, 1, 0.8> } interior { ior 1.3 }
}
difference {
  lathe { bezier_spline 8, <0, 0>, <1.4, 0>, <0.1, 1.2>, <0.6, 1.8>, <0.6, 1.8>, <0, 1.4>, <0.8, 0.3>, <0, 0.3> }
  plane { z, -0.1 }
  translate <1, -0.95, 1.2> pigment { rgb <0.3, 0.7, 0.4> }
}
lathe {
  quadratic_spline 5, <0.2, -0.4>, <0.5, 0>, <0.6, 0.4>, <0.3, 0.8>, <0.5, 1.1>
  translate <-1.2, -1, -1.3> pigment { uv_mapping checker rgb 1, rgb <0.2, 0.3, 0.8> scale 0.125 translate 0.06 * z }
}
sor { 6, <0, -0.5>, <0.3, 0>, <0.6, 0.4>, <0.25, 0.9>, <0.4, 1.2>, <0.8, 1.4> translate <0.4, -0.99, -1.3> pigment { rgb <0.9, 0.8, 0.2> } }
sor { 5, <0, -0.5>, <0.3, 0>, <0.55, 0.5>, <0.45, 1>, <0.2, 1.4> open translate <1.9, -0.99, -1> pigment { rgb <0.7, 0.3, 0.7> } }
