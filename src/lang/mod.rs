//! The scene languages. Each lowers to [`crate::scene`], and none uses another.

pub mod mentalray;
pub mod polyray;
pub mod povray;
