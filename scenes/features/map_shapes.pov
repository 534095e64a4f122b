// Shapes whose own coordinates are in the millions, as maps have them.
#version 3.7;
global_settings { assumed_gamma 1 }
#declare Site = <500000.3, 3000000.7, -5400000.2>;
camera { location Site + <0, 7, -9> look_at Site angle 42 }
light_source { Site + <3, 9, -7> rgb 1 }
#default { pigment { rgb <1, 0.6, 0.2> } }
#macro At(Column, Row) (Site + <2.1 * Column - 3.15, 0, 2.4 - 2.4 * Row>) #end

#declare P = At(0, 0);
blob { threshold 0.5 sphere { P - 0.4 * x, 1, 1 } cylinder { P, P + <0.5, 1, 0>, 0.7, 1 } }
#declare P = At(1, 0);
#declare Q = <P.x, P.z>;
prism { P.y, P.y + 0.7, 5, Q - 0.8, Q + <0.8, -0.6>, Q + <0.2, 0.1>, Q + <-0.3, 0.9>, Q - 0.8 }
#declare P = At(2, 0);
lathe { 4, <0, P.y>, <0.9, P.y + 0.1>, <0.3, P.y + 0.9>, <0.5, P.y + 1.2> translate P * <1, 0, 1> }
#declare P = At(3, 0);
sor { 5, <1, P.y - 1>, <0.8, P.y>, <0.4, P.y + 0.6>, <0.6, P.y + 1.2>, <1, P.y + 2> translate P * <1, 0, 1> }

#declare P = At(0, 1);
sphere_sweep { linear_spline 3, P - 0.6 * x, 0.3, P + 0.6 * y, 0.4, P + 0.6 * x, 0.2 }
#declare P = At(1, 1);
#declare X = P.x; #declare Y = P.y; #declare Z = P.z;
isosurface {
  function { sqrt(pow(x - X, 2) + pow(y - Y, 2) + pow(z - Z, 2)) - 0.7 + 0.1 * sin(7 * x) }
  contained_by { box { P - 1, P + 1 } } max_gradient 2
}
#declare P = At(2, 1);
#declare X = P.x; #declare Y = P.y; #declare Z = P.z;
parametric {
  function { X + u }, function { Y + 0.4 * u * v }, function { Z + v } <-0.8, -0.8>, <0.8, 0.8>
  contained_by { box { P - 1, P + 1 } }
}
#declare P = At(3, 1);
difference { box { P - 0.7, P + 0.7 } sphere { P, 0.9 } }

#declare P = At(0, 2);
cone { P, 0.8, P + y, 0.3 }
#declare P = At(1, 2);
polygon { 5, P - 0.8 * x, P - 0.8 * z, P + 0.8 * x, P + 0.8 * z, P - 0.8 * x }
#declare P = At(2, 2);
mesh { triangle { P - x, P + x, P + y } triangle { P - x, P + x, P - z } }
#declare P = At(3, 2);
disc { P, <0, 1, -0.3>, 0.8, 0.3 }

// A pipe whose ends are far away.
cylinder { Site + <-2e6, -0.5, 1.2>, Site + <3e6, -0.5, 1.2>, 0.25 pigment { rgb <0.2, 0.4, 1> } }
plane { y, Site.y - 1 pigment { rgb 0.6 } }
