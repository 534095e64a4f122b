// Five shades of gold, from dark to pale, in five finishes, from dull to polished.
#ifndef (Built_In_Golds)
#declare Built_In_Golds = version;
#version 3.5;

#declare GoldBase = <1, 0.875, 0.575>;
#declare P_Gold1 = rgb <1, 0.675, 0.175>;
#declare P_Gold2 = rgb <1, 0.725, 0.275>;
#declare P_Gold3 = rgb <1, 0.775, 0.375>;
#declare P_Gold4 = rgb <1, 0.825, 0.475>;
#declare P_Gold5 = rgb <1, 0.875, 0.575>;

// The reflection, ambient and diffuse of each finish.
#declare R_GoldA = rgb <0.55, 0.4525, 0.3025>;
#declare R_GoldB = rgb <0.6, 0.50375, 0.34625>;
#declare R_GoldC = rgb <0.65, 0.56, 0.4>;
#declare R_GoldD = rgb <0.7, 0.62125, 0.46375>;
#declare R_GoldE = rgb <0.75, 0.6875, 0.5375>;
#declare A_GoldA = rgb <0.22, 0.181, 0.121>;
#declare A_GoldB = rgb <0.2, 0.1725, 0.1275>;
#declare A_GoldC = rgb <0.18, 0.162, 0.13>;
#declare A_GoldD = rgb <0.15, 0.14125, 0.12375>;
#declare A_GoldE = rgb <0.12, 0.1175, 0.1115>;
#declare D_GoldA = 0.391;
#declare D_GoldB = 0.35;
#declare D_GoldC = 0.306;
#declare D_GoldD = 0.266667;
#declare D_GoldE = 0.225333;

#declare F_MetalA = finish {
  ambient A_GoldA diffuse D_GoldA brilliance 2 reflection R_GoldA metallic specular 0.2 roughness 1/20
}
#declare F_MetalB = finish {
  ambient A_GoldB diffuse D_GoldB brilliance 3 reflection R_GoldB metallic specular 0.3 roughness 1/60
}
#declare F_MetalC = finish {
  ambient A_GoldC diffuse D_GoldC brilliance 4 reflection R_GoldC metallic specular 0.6 roughness 1/80
}
#declare F_MetalD = finish {
  ambient A_GoldD diffuse D_GoldD brilliance 5 reflection R_GoldD metallic specular 0.7 roughness 1/100
}
#declare F_MetalE = finish {
  ambient A_GoldE diffuse D_GoldE brilliance 6 reflection R_GoldE metallic specular 0.8 roughness 1/120
}

#declare T_Gold_1A = texture { pigment { P_Gold1 } finish { F_MetalA } }
#declare T_Gold_1B = texture { pigment { P_Gold1 } finish { F_MetalB } }
#declare T_Gold_1C = texture { pigment { P_Gold1 } finish { F_MetalC } }
#declare T_Gold_1D = texture { pigment { P_Gold1 } finish { F_MetalD } }
#declare T_Gold_1E = texture { pigment { P_Gold1 } finish { F_MetalE } }
#declare T_Gold_2A = texture { pigment { P_Gold2 } finish { F_MetalA } }
#declare T_Gold_2B = texture { pigment { P_Gold2 } finish { F_MetalB } }
#declare T_Gold_2C = texture { pigment { P_Gold2 } finish { F_MetalC } }
#declare T_Gold_2D = texture { pigment { P_Gold2 } finish { F_MetalD } }
#declare T_Gold_2E = texture { pigment { P_Gold2 } finish { F_MetalE } }
#declare T_Gold_3A = texture { pigment { P_Gold3 } finish { F_MetalA } }
#declare T_Gold_3B = texture { pigment { P_Gold3 } finish { F_MetalB } }
#declare T_Gold_3C = texture { pigment { P_Gold3 } finish { F_MetalC } }
#declare T_Gold_3D = texture { pigment { P_Gold3 } finish { F_MetalD } }
#declare T_Gold_3E = texture { pigment { P_Gold3 } finish { F_MetalE } }
#declare T_Gold_4A = texture { pigment { P_Gold4 } finish { F_MetalA } }
#declare T_Gold_4B = texture { pigment { P_Gold4 } finish { F_MetalB } }
#declare T_Gold_4C = texture { pigment { P_Gold4 } finish { F_MetalC } }
#declare T_Gold_4D = texture { pigment { P_Gold4 } finish { F_MetalD } }
#declare T_Gold_4E = texture { pigment { P_Gold4 } finish { F_MetalE } }
#declare T_Gold_5A = texture { pigment { P_Gold5 } finish { F_MetalA } }
#declare T_Gold_5B = texture { pigment { P_Gold5 } finish { F_MetalB } }
#declare T_Gold_5C = texture { pigment { P_Gold5 } finish { F_MetalC } }
#declare T_Gold_5D = texture { pigment { P_Gold5 } finish { F_MetalD } }
#declare T_Gold_5E = texture { pigment { P_Gold5 } finish { F_MetalE } }

#version Built_In_Golds;
#end
