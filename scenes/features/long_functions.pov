// Functions with a long chain of warps, and with a hundred calls of noise.
#version 3.7;
global_settings { assumed_gamma 1 }
camera { location -4 * z }
#default { finish { ambient 0 emission 1 } }
#declare Random = seed(3);
#declare Dimpled = function {
  pigment {
    leopard color_map { [0 rgb 0] [1 rgb 1] } scale 0.1
    #for (Index, 1, 120) warp { black_hole <rand(Random), rand(Random), 0> * 2 - 1, 0.3 strength 0.3 } #end
  }
}
#declare Noise = function { pattern { bozo } }
box { <-1, -1, 0>, 1 pigment { function { Dimpled(x, y, z - 1).red } } translate -1.1 * x }
box {
  <-1, -1, 0>, 1
  pigment { function { (0 #for (Index, 1, 100) + Noise(x * 3 + Index, y * 3, z) - 0.5 #end) / 6 + 0.5 } }
  translate 1.1 * x
}
