//! Reading and writing image files, and transfer curves.
//!
//! An [`Image`] is a file's content as stored: the languages disagree on what the numbers mean, so
//! palettes, bit depths and gamma chunks are kept for the front ends to interpret.

mod decode;
mod iff;
mod image;
mod targa;
mod transfer;

pub use image::{Format, Image, Layout, Samples};
pub use transfer::Transfer;
