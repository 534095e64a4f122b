// Blobs: stretched, cylindrical and negative components, their own textures, and a cut.
#version 3.7;
global_settings { assumed_gamma 1 }

camera { location <0, 3.5, -7> angle 50 look_at 0.2 * y }
light_source { <-5, 8, -6> rgb 1 }
background { rgb <0.15, 0.2, 0.3> }
#default { finish { ambient 0.1 phong 0.4 } }
plane { y, -1 pigment { rgb 0.6 } }

blob {
  threshold 0.5
  sphere { <-2, 0.2, 0.5>, 1.3, 1.3 pigment { rgb <0.9, 0.2, 0.1> } }
  sphere { 0, 1, 1.4 scale <0.7, 1.5, 0.7> rotate -25 * z translate <-0.6, 0.5, 0.5> pigment { rgb <0.1, 0.3, 0.9> } }
  cylinder { <-2.2, -0.5, -0.6>, <0, -0.5, -0.2>, 0.5, 1.2 }
  sphere { <-2, 0.7, -0.1>, 0.6, -1.5 }
  pigment { rgb <0.9, 0.8, 0.2> }
}

difference {
  blob {
    threshold 0.6
    #for (I, 0, 39)
      sphere { vrotate(<0.7, I / 25 - 0.7, 0>, 47 * I * y), 0.45, 1 }
    #end
  }
  box { <0, 0, -2>, <2, 2, 0> }
  translate <1.7, 0, 0>
  pigment { rgb <0.3, 0.7, 0.4> }
}
