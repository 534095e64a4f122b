// The most used include files.
#ifndef (Built_In_Stdinc)
#declare Built_In_Stdinc = version;
#version 3.5;

#include "colors.inc"
#include "shapes.inc"
#include "rand.inc"

#version Built_In_Stdinc;
#end
