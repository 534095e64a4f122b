// The internal functions, each with the number of its parameters, and the patterns as functions.
#ifndef (Built_In_Functions)
#declare Built_In_Functions = version;
#version 3.5;

#declare f_algbr_cyl1 = function { internal(0) } // 8
#declare f_algbr_cyl2 = function { internal(1) } // 8
#declare f_algbr_cyl3 = function { internal(2) } // 8
#declare f_algbr_cyl4 = function { internal(3) } // 8
#declare f_bicorn = function { internal(4) } // 5
#declare f_bifolia = function { internal(5) } // 5
#declare f_blob = function { internal(6) } // 8
#declare f_blob2 = function { internal(7) } // 7
#declare f_boy_surface = function { internal(8) } // 5
#declare f_comma = function { internal(9) } // 4
#declare f_cross_ellipsoids = function { internal(10) } // 7
#declare f_crossed_trough = function { internal(11) } // 4
#declare f_cubic_saddle = function { internal(12) } // 4
#declare f_cushion = function { internal(13) } // 4
#declare f_devils_curve = function { internal(14) } // 4
#declare f_devils_curve_2d = function { internal(15) } // 9
#declare f_dupin_cyclid = function { internal(16) } // 9
#declare f_ellipsoid = function { internal(17) } // 6
#declare f_enneper = function { internal(18) } // 4
#declare f_flange_cover = function { internal(19) } // 7
#declare f_folium_surface = function { internal(20) } // 6
#declare f_folium_surface_2d = function { internal(21) } // 9
#declare f_glob = function { internal(22) } // 4
#declare f_heart = function { internal(23) } // 4
#declare f_helical_torus = function { internal(24) } // 13
#declare f_helix1 = function { internal(25) } // 10
#declare f_helix2 = function { internal(26) } // 10
#declare f_hex_x = function { internal(27) } // 4
#declare f_hex_y = function { internal(28) } // 4
#declare f_hetero_mf = function { internal(29) } // 9
#declare f_hunt_surface = function { internal(30) } // 4
#declare f_hyperbolic_torus = function { internal(31) } // 6
#declare f_isect_ellipsoids = function { internal(32) } // 7
#declare f_kampyle_of_eudoxus = function { internal(33) } // 6
#declare f_kampyle_of_eudoxus_2d = function { internal(34) } // 9
#declare f_klein_bottle = function { internal(35) } // 4
#declare f_kummer_surface_v1 = function { internal(36) } // 4
#declare f_kummer_surface_v2 = function { internal(37) } // 7
#declare f_lemniscate_of_gerono = function { internal(38) } // 4
#declare f_lemniscate_of_gerono_2d = function { internal(39) } // 9
#declare f_mesh1 = function { internal(40) } // 8
#declare f_mitre = function { internal(41) } // 4
#declare f_nodal_cubic = function { internal(42) } // 4
#declare f_odd = function { internal(43) } // 4
#declare f_ovals_of_cassini = function { internal(44) } // 7
#declare f_paraboloid = function { internal(45) } // 4
#declare f_parabolic_torus = function { internal(46) } // 6
#declare f_ph = function { internal(47) } // 3
#declare f_pillow = function { internal(48) } // 4
#declare f_piriform = function { internal(49) } // 4
#declare f_piriform_2d = function { internal(50) } // 10
#declare f_poly4 = function { internal(51) } // 8
#declare f_polytubes = function { internal(52) } // 9
#declare f_quantum = function { internal(53) } // 4
#declare f_quartic_paraboloid = function { internal(54) } // 4
#declare f_quartic_saddle = function { internal(55) } // 4
#declare f_quartic_cylinder = function { internal(56) } // 6
#declare f_r = function { internal(57) } // 3
#declare f_ridge = function { internal(58) } // 9
#declare f_ridged_mf = function { internal(59) } // 9
#declare f_rounded_box = function { internal(60) } // 7
#declare f_sphere = function { internal(61) } // 4
#declare f_spikes = function { internal(62) } // 8
#declare f_spikes_2d = function { internal(63) } // 7
#declare f_spiral = function { internal(64) } // 9
#declare f_steiners_roman = function { internal(65) } // 4
#declare f_strophoid = function { internal(66) } // 7
#declare f_strophoid_2d = function { internal(67) } // 10
#declare f_superellipsoid = function { internal(68) } // 5
#declare f_th = function { internal(69) } // 3
#declare f_torus = function { internal(70) } // 5
#declare f_torus2 = function { internal(71) } // 6
#declare f_torus_gumdrop = function { internal(72) } // 4
#declare f_umbrella = function { internal(73) } // 4
#declare f_witch_of_agnesi = function { internal(74) } // 5
#declare f_witch_of_agnesi_2d = function { internal(75) } // 9
#declare f_noise3d = function { internal(76) } // 3
#declare f_noise_generator = function { internal(78) } // 4

#declare f_agate = function { pattern { agate } }
#declare f_boxed = function { pattern { boxed } }
#declare f_bozo = function { pattern { bozo } }
#declare f_brick = function { pattern { brick } }
#declare f_bumps = function { pattern { bumps } }
#declare f_checker = function { pattern { checker } }
#declare f_crackle = function { pattern { crackle } }
#declare f_cylindrical = function { pattern { cylindrical } }
#declare f_dents = function { pattern { dents } }
#declare f_gradientX = function { pattern { gradient x } }
#declare f_gradientY = function { pattern { gradient y } }
#declare f_gradientZ = function { pattern { gradient z } }
#declare f_granite = function { pattern { granite } }
#declare f_leopard = function { pattern { leopard } }
#declare f_mandel = function { pattern { mandel 25 } }
#declare f_marble = function { pattern { marble } }
#declare f_onion = function { pattern { onion } }
#declare f_planar = function { pattern { planar } }
#declare f_radial = function { pattern { radial } }
#declare f_ripples = function { pattern { ripples } }
#declare f_spherical = function { pattern { spherical } }
#declare f_spiral1 = function { pattern { spiral1 2 } }
#declare f_spiral2 = function { pattern { spiral2 2 } }
#declare f_spotted = function { pattern { spotted } }
#declare f_waves = function { pattern { waves } }
#declare f_wood = function { pattern { wood } }
#declare f_wrinkles = function { pattern { wrinkles } }
#declare f_hexagon = function { pigment { hexagon rgb 0, rgb 0.5, rgb 1 } }

#declare f_snoise3d = function { 2 * f_noise3d(x, y, z) - 1 }
#declare f_sine_wave = function { y * sin(x * z * pi) }
#declare f_scallop_wave = function { abs(y * sin(x * z * pi)) }

// The colour of a pigment at a point.
#macro eval_pigment(Pigment, Point)
  #local Sampler_ = function { pigment { Pigment } }
  #local At_ = Point + <0, 0, 0>;
  #local Colour_ = Sampler_(At_.x, At_.y, At_.z);
  Colour_
#end

#version Built_In_Functions;
#end
