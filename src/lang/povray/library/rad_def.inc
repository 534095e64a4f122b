// Named settings of radiosity.
#ifndef (Built_In_Rad_def)
#declare Built_In_Rad_def = version;
#version 3.5;

#declare Radiosity_Default = 0;
#declare Radiosity_Debug = 1;
#declare Radiosity_Fast = 2;
#declare Radiosity_Normal = 3;
#declare Radiosity_2Bounce = 4;
#declare Radiosity_Final = 5;
#declare Radiosity_OutdoorLQ = 6;
#declare Radiosity_OutdoorHQ = 7;
#declare Radiosity_OutdoorLight = 8;
#declare Radiosity_IndoorLQ = 9;
#declare Radiosity_IndoorHQ = 10;

// They differ in the number of bounces, and the careful ones in the number of rays.
#macro Rad_Settings(Setting, UseNormal, UseMedia)
  #switch (Setting)
    #case (Radiosity_Default) #case (Radiosity_2Bounce) #case (Radiosity_IndoorLQ) recursion_limit 2 #break
    #case (Radiosity_IndoorHQ) recursion_limit 3 #break
    #else recursion_limit 1
  #end
  #switch (Setting)
    #case (Radiosity_Final) #case (Radiosity_OutdoorHQ) #case (Radiosity_IndoorHQ) count 600 #break
  #end
  normal UseNormal
  media UseMedia
#end

#version Built_In_Rad_def;
#end
