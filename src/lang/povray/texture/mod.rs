//! Textures and their parts.

mod blending;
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
#[cfg(test)]
mod tests;
mod warp;

pub use blending::Blended;
pub use image::TextureFiles;
pub use layers::Material;
pub use pigment::PigmentDraft;
pub use sharing::Recent;
