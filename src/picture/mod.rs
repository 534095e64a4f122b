//! Reading and writing image files, and transfer curves.
//!
//! An [`Image`] is a file's content as stored: the languages disagree on what the numbers mean, so
//! palettes, bit depths and gamma chunks are kept for the front ends to interpret.
//!
//! A rendered picture may be larger than memory, so it is written from a [`Raster`], row by row.
//! Its [`Tone`] comes from the scene and its [`Encoding`] from the user.

pub mod atomic;
mod decode;
mod dither;
mod encode;
mod exr_image;
mod iff;
mod image;
pub mod movie;
pub mod openexr;
mod targa;
mod tiff;
mod tone;
mod transfer;

pub use dither::Dither;
pub use encode::{Encoding, Raster, RawTarga, premultiplied_light};
pub use image::{Format, Image, Layout, Samples};
pub use tone::{Pixel, Quantiser, Rounding, Tone, straighten};
pub use transfer::Transfer;
