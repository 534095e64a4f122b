//! A GPU ray tracer and path tracer for POV-Ray, Polyray and mental ray scenes.

mod cli;
mod cpu;
mod expr;
mod film;
mod gpu;
mod lang;
mod math;
mod pattern;
mod picture;
mod render;
mod scene;
mod shape;
mod source;
mod viewer;
