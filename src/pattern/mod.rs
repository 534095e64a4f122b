//! Leaf routines from a point to a value.
//!
//! Nothing here refers to another pattern, a function or an object, so both textures and
//! expressions can call these routines, and each has a twin under `shaders/pattern`.

pub mod block;
pub mod crackle;
pub mod density;
pub mod fractal;
pub mod image;
pub mod noise;
pub mod pavement;
pub mod polyray_noise;
pub mod raster;
pub mod smooth;
pub mod tables;
pub mod tiling;
pub mod warp;
pub mod wave;

use std::f64::consts::TAU;

use glam::DVec3;

pub use noise::{Generator, Octaves};

/// A point this close below a cell boundary belongs to the cell above it.
pub const BOUNDARY_EPSILON: f64 = 1e-10;

/// The part of `value` above its floor, which is never negative.
pub fn frac(value: f64) -> f64 {
    value - value.floor()
}

/// The sine of an angle given in turns.
pub fn sin_turns(turns: f64) -> f64 {
    (TAU * turns).sin()
}

/// The angle about the y axis in turns: 0 on +x, a quarter on +z.
pub fn azimuth(point: DVec3) -> f64 {
    frac(point.z.atan2(point.x) / TAU)
}
