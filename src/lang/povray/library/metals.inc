// Five shades each of brass, copper, chrome and silver, in five finishes, from dull to polished.
#ifndef (Built_In_Metals)
#declare Built_In_Metals = version;
#version 3.5;

#include "golds.inc"

#declare P_Brass1 = rgb <0.3, 0.2, 0.1>;
#declare P_Brass2 = rgb <0.5, 0.35, 0.25>;
#declare P_Brass3 = rgb <0.58, 0.42, 0.2>;
#declare P_Brass4 = rgb <0.65, 0.5, 0.25>;
#declare P_Brass5 = rgb <0.7, 0.55, 0.4>;
#declare P_Copper1 = rgb <0.4, 0.2, 0.15>;
#declare P_Copper2 = rgb <0.5, 0.25, 0.15>;
#declare P_Copper3 = rgb <0.6, 0.3, 0.15>;
#declare P_Copper4 = rgb <0.7, 0.25, 0.15>;
#declare P_Copper5 = rgb <0.65, 0.35, 0.15>;
#declare P_Chrome1 = rgb <0.2, 0.2, 0.2>;
#declare P_Chrome2 = rgb <0.39, 0.41, 0.43>;
#declare P_Chrome3 = rgb <0.5, 0.5, 0.5>;
#declare P_Chrome4 = rgb <0.75, 0.75, 0.75>;
#declare P_Chrome5 = rgb <0.95, 0.95, 0.95>;
#declare P_Silver1 = rgb <0.94, 0.93, 0.8>;
#declare P_Silver2 = rgb <0.94, 0.93, 0.85>;
#declare P_Silver3 = rgb <0.94, 0.93, 0.9>;
#declare P_Silver4 = rgb <0.95, 0.91, 0.91>;
#declare P_Silver5 = rgb <0.91, 0.95, 0.91>;

#declare F_MetalA = finish { ambient 0.35 diffuse 0.3 brilliance 2 reflection 0.1 metallic specular 0.8 roughness 1/20 }
#declare F_MetalB = finish { ambient 0.3 diffuse 0.4 brilliance 3 reflection 0.25 metallic specular 0.7 roughness 1/60 }
#declare F_MetalC = finish { ambient 0.25 diffuse 0.5 brilliance 4 reflection 0.5 metallic specular 0.8 roughness 1/80 }
#declare F_MetalD = finish { ambient 0.15 diffuse 0.6 brilliance 5 reflection 0.65 metallic specular 0.8 roughness 1/100 }
#declare F_MetalE = finish { ambient 0.1 diffuse 0.7 brilliance 6 reflection 0.8 metallic specular 0.8 roughness 1/120 }

#declare T_Brass_1A = texture { pigment { P_Brass1 } finish { F_MetalA } }
#declare T_Brass_1B = texture { pigment { P_Brass1 } finish { F_MetalB } }
#declare T_Brass_1C = texture { pigment { P_Brass1 } finish { F_MetalC } }
#declare T_Brass_1D = texture { pigment { P_Brass1 } finish { F_MetalD } }
#declare T_Brass_1E = texture { pigment { P_Brass1 } finish { F_MetalE } }
#declare T_Brass_2A = texture { pigment { P_Brass2 } finish { F_MetalA } }
#declare T_Brass_2B = texture { pigment { P_Brass2 } finish { F_MetalB } }
#declare T_Brass_2C = texture { pigment { P_Brass2 } finish { F_MetalC } }
#declare T_Brass_2D = texture { pigment { P_Brass2 } finish { F_MetalD } }
#declare T_Brass_2E = texture { pigment { P_Brass2 } finish { F_MetalE } }
#declare T_Brass_3A = texture { pigment { P_Brass3 } finish { F_MetalA } }
#declare T_Brass_3B = texture { pigment { P_Brass3 } finish { F_MetalB } }
#declare T_Brass_3C = texture { pigment { P_Brass3 } finish { F_MetalC } }
#declare T_Brass_3D = texture { pigment { P_Brass3 } finish { F_MetalD } }
#declare T_Brass_3E = texture { pigment { P_Brass3 } finish { F_MetalE } }
#declare T_Brass_4A = texture { pigment { P_Brass4 } finish { F_MetalA } }
#declare T_Brass_4B = texture { pigment { P_Brass4 } finish { F_MetalB } }
#declare T_Brass_4C = texture { pigment { P_Brass4 } finish { F_MetalC } }
#declare T_Brass_4D = texture { pigment { P_Brass4 } finish { F_MetalD } }
#declare T_Brass_4E = texture { pigment { P_Brass4 } finish { F_MetalE } }
#declare T_Brass_5A = texture { pigment { P_Brass5 } finish { F_MetalA } }
#declare T_Brass_5B = texture { pigment { P_Brass5 } finish { F_MetalB } }
#declare T_Brass_5C = texture { pigment { P_Brass5 } finish { F_MetalC } }
#declare T_Brass_5D = texture { pigment { P_Brass5 } finish { F_MetalD } }
#declare T_Brass_5E = texture { pigment { P_Brass5 } finish { F_MetalE } }

#declare T_Copper_1A = texture { pigment { P_Copper1 } finish { F_MetalA } }
#declare T_Copper_1B = texture { pigment { P_Copper1 } finish { F_MetalB } }
#declare T_Copper_1C = texture { pigment { P_Copper1 } finish { F_MetalC } }
#declare T_Copper_1D = texture { pigment { P_Copper1 } finish { F_MetalD } }
#declare T_Copper_1E = texture { pigment { P_Copper1 } finish { F_MetalE } }
#declare T_Copper_2A = texture { pigment { P_Copper2 } finish { F_MetalA } }
#declare T_Copper_2B = texture { pigment { P_Copper2 } finish { F_MetalB } }
#declare T_Copper_2C = texture { pigment { P_Copper2 } finish { F_MetalC } }
#declare T_Copper_2D = texture { pigment { P_Copper2 } finish { F_MetalD } }
#declare T_Copper_2E = texture { pigment { P_Copper2 } finish { F_MetalE } }
#declare T_Copper_3A = texture { pigment { P_Copper3 } finish { F_MetalA } }
#declare T_Copper_3B = texture { pigment { P_Copper3 } finish { F_MetalB } }
#declare T_Copper_3C = texture { pigment { P_Copper3 } finish { F_MetalC } }
#declare T_Copper_3D = texture { pigment { P_Copper3 } finish { F_MetalD } }
#declare T_Copper_3E = texture { pigment { P_Copper3 } finish { F_MetalE } }
#declare T_Copper_4A = texture { pigment { P_Copper4 } finish { F_MetalA } }
#declare T_Copper_4B = texture { pigment { P_Copper4 } finish { F_MetalB } }
#declare T_Copper_4C = texture { pigment { P_Copper4 } finish { F_MetalC } }
#declare T_Copper_4D = texture { pigment { P_Copper4 } finish { F_MetalD } }
#declare T_Copper_4E = texture { pigment { P_Copper4 } finish { F_MetalE } }
#declare T_Copper_5A = texture { pigment { P_Copper5 } finish { F_MetalA } }
#declare T_Copper_5B = texture { pigment { P_Copper5 } finish { F_MetalB } }
#declare T_Copper_5C = texture { pigment { P_Copper5 } finish { F_MetalC } }
#declare T_Copper_5D = texture { pigment { P_Copper5 } finish { F_MetalD } }
#declare T_Copper_5E = texture { pigment { P_Copper5 } finish { F_MetalE } }

#declare T_Chrome_1A = texture { pigment { P_Chrome1 } finish { F_MetalA } }
#declare T_Chrome_1B = texture { pigment { P_Chrome1 } finish { F_MetalB } }
#declare T_Chrome_1C = texture { pigment { P_Chrome1 } finish { F_MetalC } }
#declare T_Chrome_1D = texture { pigment { P_Chrome1 } finish { F_MetalD } }
#declare T_Chrome_1E = texture { pigment { P_Chrome1 } finish { F_MetalE } }
#declare T_Chrome_2A = texture { pigment { P_Chrome2 } finish { F_MetalA } }
#declare T_Chrome_2B = texture { pigment { P_Chrome2 } finish { F_MetalB } }
#declare T_Chrome_2C = texture { pigment { P_Chrome2 } finish { F_MetalC } }
#declare T_Chrome_2D = texture { pigment { P_Chrome2 } finish { F_MetalD } }
#declare T_Chrome_2E = texture { pigment { P_Chrome2 } finish { F_MetalE } }
#declare T_Chrome_3A = texture { pigment { P_Chrome3 } finish { F_MetalA } }
#declare T_Chrome_3B = texture { pigment { P_Chrome3 } finish { F_MetalB } }
#declare T_Chrome_3C = texture { pigment { P_Chrome3 } finish { F_MetalC } }
#declare T_Chrome_3D = texture { pigment { P_Chrome3 } finish { F_MetalD } }
#declare T_Chrome_3E = texture { pigment { P_Chrome3 } finish { F_MetalE } }
#declare T_Chrome_4A = texture { pigment { P_Chrome4 } finish { F_MetalA } }
#declare T_Chrome_4B = texture { pigment { P_Chrome4 } finish { F_MetalB } }
#declare T_Chrome_4C = texture { pigment { P_Chrome4 } finish { F_MetalC } }
#declare T_Chrome_4D = texture { pigment { P_Chrome4 } finish { F_MetalD } }
#declare T_Chrome_4E = texture { pigment { P_Chrome4 } finish { F_MetalE } }
#declare T_Chrome_5A = texture { pigment { P_Chrome5 } finish { F_MetalA } }
#declare T_Chrome_5B = texture { pigment { P_Chrome5 } finish { F_MetalB } }
#declare T_Chrome_5C = texture { pigment { P_Chrome5 } finish { F_MetalC } }
#declare T_Chrome_5D = texture { pigment { P_Chrome5 } finish { F_MetalD } }
#declare T_Chrome_5E = texture { pigment { P_Chrome5 } finish { F_MetalE } }

#declare T_Silver_1A = texture { pigment { P_Silver1 } finish { F_MetalA } }
#declare T_Silver_1B = texture { pigment { P_Silver1 } finish { F_MetalB } }
#declare T_Silver_1C = texture { pigment { P_Silver1 } finish { F_MetalC } }
#declare T_Silver_1D = texture { pigment { P_Silver1 } finish { F_MetalD } }
#declare T_Silver_1E = texture { pigment { P_Silver1 } finish { F_MetalE } }
#declare T_Silver_2A = texture { pigment { P_Silver2 } finish { F_MetalA } }
#declare T_Silver_2B = texture { pigment { P_Silver2 } finish { F_MetalB } }
#declare T_Silver_2C = texture { pigment { P_Silver2 } finish { F_MetalC } }
#declare T_Silver_2D = texture { pigment { P_Silver2 } finish { F_MetalD } }
#declare T_Silver_2E = texture { pigment { P_Silver2 } finish { F_MetalE } }
#declare T_Silver_3A = texture { pigment { P_Silver3 } finish { F_MetalA } }
#declare T_Silver_3B = texture { pigment { P_Silver3 } finish { F_MetalB } }
#declare T_Silver_3C = texture { pigment { P_Silver3 } finish { F_MetalC } }
#declare T_Silver_3D = texture { pigment { P_Silver3 } finish { F_MetalD } }
#declare T_Silver_3E = texture { pigment { P_Silver3 } finish { F_MetalE } }
#declare T_Silver_4A = texture { pigment { P_Silver4 } finish { F_MetalA } }
#declare T_Silver_4B = texture { pigment { P_Silver4 } finish { F_MetalB } }
#declare T_Silver_4C = texture { pigment { P_Silver4 } finish { F_MetalC } }
#declare T_Silver_4D = texture { pigment { P_Silver4 } finish { F_MetalD } }
#declare T_Silver_4E = texture { pigment { P_Silver4 } finish { F_MetalE } }
#declare T_Silver_5A = texture { pigment { P_Silver5 } finish { F_MetalA } }
#declare T_Silver_5B = texture { pigment { P_Silver5 } finish { F_MetalB } }
#declare T_Silver_5C = texture { pigment { P_Silver5 } finish { F_MetalC } }
#declare T_Silver_5D = texture { pigment { P_Silver5 } finish { F_MetalD } }
#declare T_Silver_5E = texture { pigment { P_Silver5 } finish { F_MetalE } }

#version Built_In_Metals;
#end
