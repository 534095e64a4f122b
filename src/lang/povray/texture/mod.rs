//! Textures and their parts.

mod finish;
mod formula;
mod image;
mod layers;
mod map;
mod normal;
mod palette;
mod pattern;
mod patterned;
mod pigment;
mod sharing;
mod warp;

pub use image::TextureFiles;
pub use layers::Material;
pub use sharing::Recent;
