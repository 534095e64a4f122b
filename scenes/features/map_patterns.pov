// Patterns that are looked up millions of cells from their origin.
#version 3.7;
global_settings { assumed_gamma 1 }
#declare Site = <500000.3, -300000.7, 5400000.2>;
camera { orthographic location Site - 5 * z right 8 * x up 6 * y }
light_source { Site + <30, 40, -50> rgb 1 }
#default { pigment { rgb 0.9 } finish { ambient 0.1 diffuse 0.9 } }
#declare Greys = color_map { [0 rgb 0] [1 rgb 1] }
#declare Count = 0;
#macro Tile()
  #local Corner = Site + <mod(Count, 8) - 4, 2 - 1.5 * div(Count, 8) - 0.5, 0>;
  Corner, Corner + <1, 1.5, 1>
  #declare Count = Count + 1;
#end
#macro Grey() color_map { Greys } rotate <70, 10, 20> scale 0.7 #end

box { Tile() pigment { bozo Grey() scale 0.5 } }
box { Tile() pigment { granite Grey() scale 3 } }
box { Tile() pigment { wrinkles noise_generator 3 Grey() } }
box { Tile() pigment { agate Grey() scale 2 } }
box { Tile() pigment { marble turbulence 0.5 lambda 2.3 frequency 1.3 triangle_wave Grey() } }
box { Tile() pigment { wood turbulence 0.1 triangle_wave Grey() } }
box { Tile() pigment { onion sine_wave Grey() } }
box { Tile() pigment { spiral1 5 sine_wave Grey() } }

box { Tile() pigment { gradient x frequency 1.5 sine_wave color_map { Greys } } }
box { Tile() pigment { gradient y frequency 1.5 sine_wave color_map { Greys } } }
box { Tile() pigment { leopard Grey() scale 0.2 } }
box { Tile() pigment { waves frequency 6 Grey() } }
box { Tile() pigment { quilted Grey() } }
box { Tile() pigment { cells Grey() } }
box { Tile() pigment { crackle Grey() } }
box { Tile() pigment { crackle solid Grey() } }

box { Tile() pigment { checker pigment { bozo Grey() }, pigment { rgb x } rotate 20 scale 0.6 } }
box { Tile() pigment { brick rgb 0, rgb 1 rotate 20 scale 0.1 } }
box { Tile() pigment { hexagon rgb x, rgb y, rgb z rotate 80 * x scale 0.3 } }
box { Tile() pigment { tiling 7 Grey() } }
box { Tile() pigment { pavement number_of_sides 3 number_of_tiles 4 pattern 2 Grey() } }
box { Tile() pigment { bozo Grey() warp { turbulence 0.4 } warp { repeat 0.5 * x flip x } } }
box { Tile() pigment { gradient x sine_wave Grey() warp { black_hole Site + <2.5, -0.7, 0>, 0.6 } } }
box { Tile() pigment { object { sphere { Site + <3.5, -0.7, 0>, 0.4 } rgb 0.2, rgb 1 } } }

#declare Clouds = function { pigment { bozo turbulence 0.3 color_map { Greys } scale 0.4 } }
box { Tile() pigment { function { Clouds(x, y, z).red } color_map { Greys } } }
box { Tile() pigment { function { 0.5 + 0.4 * sin(9 * x) * (mod(y, 1) + 1) } color_map { Greys } } }
box { Tile() texture { bozo texture_map { [0.3 pigment { rgb y }] [0.7 pigment { granite Grey() }] } scale 0.5 } }
box { Tile() normal { bumps 0.8 scale 0.3 } }
box { Tile() normal { ripples 0.8 scale 0.4 } }
box { Tile() normal { bozo 2 scale 0.4 } }
// This one is at home at the site, and has been moved away.
box { Tile() pigment { bozo Grey() scale 0.5 translate Site + <7e6, 0, -3e6> } }
box { Tile() pigment { rgbt 1 } hollow interior { media { emission 1 density { bozo color_map { Greys } scale 0.5 } } } }
