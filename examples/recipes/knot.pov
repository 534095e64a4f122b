// A trefoil knot. It has no floor and no clock: --ground and --turntable add those.
#version 3.7;
global_settings { assumed_gamma 1 }

camera { location <0, 4, -11> look_at <0, -0.3, 0> right x * 4 / 3 angle 48 }
light_source { <-10, 25, -14> rgb 1 }
background { rgb 1 }

#macro Trefoil(T) <sin(T) + 2 * sin(2 * T), cos(T) - 2 * cos(2 * T), -1.2 * sin(3 * T)> #end

union {
  #for (Step, 0, 239)
    #local From = Trefoil(2 * pi * Step / 240);
    sphere { From, 0.55 }
    cylinder { From, Trefoil(2 * pi * (Step + 1) / 240), 0.55 }
  #end
  pigment { rgb <0.03, 0.25, 0.6> }
  finish { ambient 0.35 diffuse 0.7 specular 0.6 roughness 0.004 }
}
