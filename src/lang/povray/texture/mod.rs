//! Textures and their parts.

mod finish;
mod layers;
mod map;
mod normal;
mod patterned;
mod pigment;
mod sharing;

pub use layers::Material;
pub use sharing::Recent;
