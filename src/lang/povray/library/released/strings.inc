// Numbers and vectors as the text of a scene.
#ifndef (Built_In_Strings)
#declare Built_In_Strings = version;
#version 3.5;

#macro Str(Number) str(Number, 0, -1) #end
#macro Vstr(V, Length, Digits) concat("<", vstr(3, V, ",", Length, Digits), ">") #end
#macro Vstr2D(V, Length, Digits) concat("<", vstr(2, V, ",", Length, Digits), ">") #end
#macro VStr(V) Vstr(V, 0, -1) #end
#macro VStr2D(V) Vstr2D(V, 0, -1) #end
#macro CRGBFTStr(Colour, Length, Digits) concat("color rgbft < ", vstr(5, Colour, ", ", Length, Digits), ">") #end
#macro CRGBStr(Colour, Length, Digits)
  concat("color rgb <   ", vstr(3, <Colour.red, Colour.green, Colour.blue>, ", ", Length, Digits), ">")
#end

#version Built_In_Strings;
#end
