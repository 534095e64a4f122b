// Where the sun stands, with north along z and east along x.
#ifndef (Built_In_Sunpos)
#declare Built_In_Sunpos = version;
#version 3.5;

// The formulas of low precision of the Astronomical Almanac, without refraction. It declares Az and Al, the azimuth and
// the altitude in degrees, and SolarPosition. Meridian is that of the time zone.
#macro SunPos(Year, Month, Day, Hour, Minute, Meridian, Latitude, Longitude)
  #local Year_ = Year - (Month < 3);
  #local Month_ = Month + 12 * (Month < 3);
  #local Leaps_ = floor(Year_ / 4) - floor(Year_ / 100) + floor(Year_ / 400);
  // Days since noon at Greenwich on the first of January 2000.
  #local Days_ = 365 * Year_ + Leaps_ + floor(30.6001 * (Month_ + 1)) + Day - 730548.5
    + (Hour + Minute / 60 - Meridian / 15) / 24;
  #local Anomaly_ = radians(357.528 + 0.9856003 * Days_);
  #local Ecliptic_ = radians(280.460 + 0.9856474 * Days_ + 1.915 * sin(Anomaly_) + 0.020 * sin(2 * Anomaly_));
  #local Obliquity_ = radians(23.439 - 4e-7 * Days_);
  #local Declination_ = asin(sin(Obliquity_) * sin(Ecliptic_));
  #local HourAngle_ = radians(280.46061837 + 360.98564736629 * Days_ + Longitude)
    - atan2(cos(Obliquity_) * sin(Ecliptic_), cos(Ecliptic_));
  // As seen from the equator, and then tilted to the latitude.
  #local Sun_ = <-sin(HourAngle_), cos(HourAngle_), tan(Declination_)> * cos(Declination_);
  #local Sun_ = vrotate(Sun_, -Latitude * x);
  #declare Al = degrees(asin(Sun_.y));
  #declare Az = mod(degrees(atan2(Sun_.x, Sun_.z)) + 360, 360);
  #declare SolarPosition = 1e9 * Sun_;
  SolarPosition
#end

#version Built_In_Sunpos;
#end
