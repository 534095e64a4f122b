//! Textures and their parts.

mod map;
mod normal;
mod pigment;
