// Superellipsoids from a rounded cube to a star, and one as a cutter.
#version 3.7;
global_settings { assumed_gamma 1 }

camera { location <0, 3.5, -7> angle 50 look_at 0.2 * y }
light_source { <-5, 8, -6> rgb 1 }
background { rgb <0.15, 0.2, 0.3> }
#default { finish { ambient 0.1 phong 0.4 } }
plane { y, -1 pigment { rgb 0.6 } }

#declare Exponents = array[5] { <0.1, 0.1>, <1, 0.25>, <1.8, 1.8>, <0.4, 2.6>, <3, 3> }
#for (I, 0, 4)
  superellipsoid {
    Exponents[I] scale 0.7 rotate <-70, 25, 0> translate <2 * mod(I, 3) - 2, 0, 1.5 - 2.7 * div(I, 3)>
    pigment { rgb <0.9, 0.2 + 0.15 * I, 0.2> }
  }
#end
difference { sphere { 0, 0.7 } superellipsoid { <0.3, 0.3> scale 0.5 translate <-0.2, 0.3, -0.4> } translate <2, -0.2, -1.2> pigment { rgb <0.3, 0.5, 0.9> } }
