// Polyhedra whose faces touch the unit sphere, and a few other solids.
#ifndef (Built_In_Shapes2)
#declare Built_In_Shapes2 = version;
#version 3.5;

// Planes at the distance 1 around the y axis. The first has the normal -z, raised by Tilt degrees and turned by Turn.
#macro Built_In_Faces(Count, Tilt, Turn)
  #for (Face_, 0, Count - 1) plane { -z, 1 rotate <Tilt, Turn + 360 * Face_ / Count, 0> } #end
#end

#declare Tetrahedron = intersection { plane { -y, 1 } Built_In_Faces(3, 19.47, 0) bounded_by { sphere { 0, 3 } } }

#declare Octahedron = intersection {
  Built_In_Faces(4, 35.26438968, 0) Built_In_Faces(4, -35.26438968, 0)
  bounded_by { sphere { 0, sqrt(3) } }
}

#declare Dodecahedron = intersection {
  plane { y, 1 } Built_In_Faces(5, 26.56505118, 36) Built_In_Faces(5, -26.56505118, 0) plane { -y, 1 }
  bounded_by { sphere { 0, 1.2585 } }
}

#declare Icosahedron = intersection {
  Built_In_Faces(5, 52.6625, 0) Built_In_Faces(5, 10.8125, 0)
  Built_In_Faces(5, -10.8125, 36) Built_In_Faces(5, -52.6625, 36)
  bounded_by { sphere { 0, 1.2585 } }
}

#declare Rhomboid = intersection {
  plane { y, 1 } plane { -y, 1 } plane { z, 1 } plane { -z, 1 }
  plane { x, 1 rotate -30 * z } plane { -x, 1 rotate -30 * z }
  bounded_by { sphere { 0, 2.3 } }
}

#declare Hexagon = intersection {
  plane { y, 1 } plane { -y, 1 } Built_In_Faces(6, 0, 0)
  rotate 90 * z
  bounded_by { box { -1.5, 1.5 } }
}

#declare Pyramid = union {
  #for (Face_, 0, 3) triangle { <-1, -1, -1>, <1, -1, -1>, y rotate 90 * Face_ * y } #end
  polygon { 5, <-1, -1, -1>, <1, -1, -1>, <1, -1, 1>, <-1, -1, 1>, <-1, -1, -1> }
}

#declare HalfCone_Y = cone { 0, 0.5, y, 0.25 }

#declare Square_Z = polygon { 5, <-1, -1>, <1, -1>, <1, 1>, <-1, 1>, <-1, -1> }
#declare Square_X = polygon { Square_Z rotate 90 * y }
#declare Square_Y = polygon { Square_Z rotate 90 * x }

#version Built_In_Shapes2;
#end
