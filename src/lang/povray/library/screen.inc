// A perspective camera, and objects and textures that keep their place in its picture.
#ifndef (Built_In_Screen)
#declare Built_In_Screen = version;
#version 3.5;

#macro Update_Camera()
  #declare CamL = Camera_Location + <0, 0, 0>;
  #declare CamD = vnormalize(Camera_Look_At - CamL);
  #declare CamR = vnormalize(vcross(Camera_Sky, CamD));
  #declare CamU = vcross(CamD, CamR);
  #declare Camera_Transform = transform {
    matrix <CamR.x, CamR.y, CamR.z, CamU.x, CamU.y, CamU.z, CamD.x, CamD.y, CamD.z, CamL.x, CamL.y, CamL.z>
  }
  camera { direction Camera_Zoom * z right Camera_Aspect_Ratio * x up y transform Camera_Transform }
#end

#macro Set_Camera_Location(Point_) #declare Camera_Location = Point_ + <0, 0, 0>; Update_Camera() #end
#macro Set_Camera_Look_At(Point_) #declare Camera_Look_At = Point_ + <0, 0, 0>; Update_Camera() #end
#macro Set_Camera_Sky(Sky_) #declare Camera_Sky = Sky_ + <0, 0, 0>; Update_Camera() #end
#macro Set_Camera_Zoom(Zoom_) #declare Camera_Zoom = Zoom_; Update_Camera() #end
#macro Set_Camera_Aspect_Ratio(Ratio_) #declare Camera_Aspect_Ratio = Ratio_; Update_Camera() #end
#macro Set_Camera_Aspect(Width_, Height_) Set_Camera_Aspect_Ratio(Width_ / Height_) #end
#macro Set_Camera_Angle(Angle_) Set_Camera_Zoom(Camera_Aspect_Ratio / 2 / tan(radians(Angle_ / 2))) #end

#macro Set_Camera(From_, To_, Angle_)
  #declare Camera_Location = From_ + <0, 0, 0>;
  #declare Camera_Look_At = To_ + <0, 0, 0>;
  Set_Camera_Angle(Angle_)
#end

#macro Reset_Camera()
  #declare Camera_Location = <0, 0, 0>;
  #declare Camera_Look_At = z;
  #declare Camera_Sky = y;
  #declare Camera_Aspect_Ratio = image_width / image_height;
  Set_Camera_Zoom(1)
#end

Reset_Camera()

// Ends the modifiers of an object that stands round the centre of a picture 1 high. Scaling draws it to the camera.
#macro Built_In_On_Screen(Scaling_)
  translate Camera_Zoom * z
  scale Scaling_
  transform Camera_Transform
  no_shadow no_reflection no_radiosity
#end

// Position runs from <0, 0> at the lower left to <1, 1>. A confined object stays Spacing away from the borders.
#macro Screen_Object(Object_, Position_, Spacing_, Confined_, Scaling_)
  #local Side_ = (Position_ + <0, 0, 0> - 0.5) * <1, 1, 0>;
  #local Room_ = <Camera_Aspect_Ratio, 1, 0>;
  object {
    Object_
    #if (Confined_)
      #local Room_ = Room_ - 2 * Spacing_ - (max_extent(Object_) - min_extent(Object_));
      translate -(min_extent(Object_) + max_extent(Object_)) / 2
    #end
    translate Side_ * Room_
    Built_In_On_Screen(Scaling_)
  }
#end

// Shows the unit square of a texture between two corners of the picture.
#macro Screen_Plane(Texture_, Scaling_, LowerLeft_, UpperRight_)
  box {
    <-1e-6, -1e-6, 0>, <1 + 1e-6, 1 + 1e-6, 0>
    texture { Texture_ }
    hollow
    scale (UpperRight_ - LowerLeft_) * <1, 1, 0> + z
    translate (LowerLeft_ - 0.5) * <1, 1, 0>
    scale <Camera_Aspect_Ratio, 1, 1>
    Built_In_On_Screen(Scaling_)
  }
#end

#version Built_In_Screen;
#end
