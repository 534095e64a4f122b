// The most used include files.
#ifndef (Built_In_Stdinc)
#declare Built_In_Stdinc = true;

#include "colors.inc"
#include "shapes.inc"
#include "rand.inc"

#end
