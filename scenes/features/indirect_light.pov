// Radiosity from a wall, the sky and a glowing ring; a caustic; and wax.
#version 3.7;
global_settings { assumed_gamma 1 mm_per_unit 20 radiosity {} photons { count 20000 } subsurface {} }
camera { location <0, 2.6, -5> look_at <0, 0.5, 0> angle 55 }
background { rgb <0.15, 0.2, 0.3> }
light_source { <5, 6, 1> rgb <1, 0.95, 0.85> }

plane { y, 0 pigment { checker rgb 0.8, rgb 0.6 } }
box { <-2.2, 0, -1>, <-2.1, 2, 2> pigment { rgb <0.9, 0.1, 0.1> } finish { diffuse 0.9 } }
torus { 0.35, 0.06 rotate 90 * x translate <0, 0.45, 1.5> pigment { rgb <0.2, 1, 0.4> } finish { emission 4 } }
sphere {
  <1.3, 0.9, -0.4>, 0.55
  pigment { rgbf 1 }
  finish { reflection { 0, 1 fresnel } conserve_energy }
  interior { ior 1.5 }
  photons { target refraction on reflection on }
}
cylinder {
  <-1.1, 0, 0>, <-1.1, 1.1, 0>, 0.4
  pigment { rgb <1, 0.85, 0.6> }
  finish { diffuse 0.9 subsurface { translucency <4, 2, 1> } }
}
