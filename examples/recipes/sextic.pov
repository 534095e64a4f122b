// Barth's sextic, the surface of degree six with the most double points: 65. It has no light of its own.
#version 3.7;
global_settings { assumed_gamma 1 }

camera { location <2.2, 2.4, -6.6> look_at <0.15, -0.15, 0> right x * 4 / 3 angle 52 }

#declare Golden = (1 + sqrt(5)) / 2;
#declare Pair = function(A, B) { Golden * Golden * A * A - B * B }

isosurface {
  function { (1 + 2 * Golden) * pow(x * x + y * y + z * z - 1, 2) - 4 * Pair(x, y) * Pair(y, z) * Pair(z, x) }
  contained_by { sphere { 0, 2.2 } }
  max_gradient 1200
  pigment { rgb <0.85, 0.42, 0.2> }
  finish { ambient 0 diffuse 0.55 specular 0.4 roughness 0.01 metallic reflection { 0.3 metallic } }
}
