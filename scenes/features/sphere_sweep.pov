// Sphere sweeps of each spline: with corners, of glass, and cut.
#version 3.7;
global_settings { assumed_gamma 1 }

camera { location <0, 3.5, -7> angle 50 look_at 0.2 * y }
light_source { <-5, 8, -6> rgb 1 }
background { rgb <0.15, 0.2, 0.3> }
#default { finish { ambient 0.1 phong 0.4 } }
plane { y, -1 pigment { rgb 0.6 } }

#macro Beads()
  6, <-3, 0, 0>, 0.1, <-2, -0.3, 0>, 0.15, <-0.7, 0.4, 0.3>, 0.4, <0.7, -0.3, 0>, 0.12, <2, 0.3, 0.2>, 0.3, <2.6, -0.3, 0>, 0.1
#end
sphere_sweep { linear_spline Beads() translate <0, 0.7, 2> pigment { rgb <0.9, 0.4, 0.1> } }
sphere_sweep { cubic_spline Beads() pigment { rgbf <0.8, 0.9, 1, 0.7> } interior { ior 1.3 } }
difference {
  sphere_sweep { b_spline Beads() }
  plane { -y, -0.15 }
  translate <0, -0.5, -1.5> pigment { rgb <0.3, 0.7, 0.4> }
}
