// Shapes without a box: nine walls that every ray tries, and a gem and a funnel that CSG cuts down.
#version 3.7;
global_settings { assumed_gamma 1 }
camera { location <0, 2, -5> look_at 0 }
light_source { <2, 4, -3> rgb 1 }

#for (Turn, 0, 8)
  plane { -z, -7 hollow pigment { rgb <Turn / 8, 0.6, 1 - Turn / 8> } rotate (20 * Turn - 80) * y }
#end
intersection {
  #for (Turn, 0, 5)
    plane { <1, 0.7, 0>, 0.8 rotate 60 * Turn * y }
    plane { <1, -0.7, 0>, 0.8 rotate 60 * Turn * y }
  #end
  pigment { rgb <1, 0.3, 0.2> }
  rotate <20, 10, 30> translate -1.3 * x
}
quadric {
  <1, -1, 1>, 0, 0, 0
  clipped_by { plane { y, 1 } plane { y, 0.2 inverse } }
  pigment { rgb <0.9, 0.8, 0.2> }
  rotate <-40, 0, 25> translate 1.3 * x
}
