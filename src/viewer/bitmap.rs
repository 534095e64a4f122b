//! Pixels for the screen, and where they go in the window.

use std::io;
use std::sync::Arc;

use glam::{DVec2, UVec2};

use crate::gpu::DisplayTexture;
use crate::picture::{Pixel, Raster};

/// Pixels from the top left; those for the screen are encoded, premultiplied red, green, blue and alpha.
#[derive(Clone, Debug, PartialEq)]
pub struct Bitmap<P = [u8; 4]> {
    pub size: UVec2,
    pub pixels: Vec<P>,
}

impl<P: Copy> Bitmap<P> {
    /// A bitmap of one colour.
    pub fn filled(size: UVec2, colour: P) -> Self {
        Self { size, pixels: vec![colour; size.x as usize * size.y as usize] }
    }
}

impl Raster for Bitmap<Pixel> {
    fn size(&self) -> (u32, u32) {
        self.size.into()
    }

    fn read_row(&self, row: u32, pixels: &mut [Pixel]) -> io::Result<()> {
        pixels.copy_from_slice(&self.pixels[row as usize * pixels.len()..][..pixels.len()]);
        Ok(())
    }
}

/// A rectangle of the window, in physical pixels.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Rect {
    pub corner: UVec2,
    pub size: UVec2,
}

impl Rect {
    /// The largest rectangle with the proportions of `shape`, in the middle of a window.
    pub fn fitted(shape: UVec2, window: UVec2) -> Self {
        let scale = (window.as_dvec2() / shape.as_dvec2()).min_element();
        let size = (shape.as_dvec2() * scale).round().as_uvec2().min(window).max(UVec2::ONE);
        Self { corner: window.saturating_sub(size) / 2, size }
    }

    pub fn overlaps(&self, other: &Rect) -> bool {
        let ends = (self.corner + self.size).min(other.corner + other.size);
        self.corner.max(other.corner).cmplt(ends).all()
    }

    /// A place in the window as a share of the rectangle's width and height, if it lies within.
    pub fn share_of(&self, place: DVec2) -> Option<DVec2> {
        let share = (place - self.corner.as_dvec2()) / self.size.as_dvec2();
        (share.min_element() >= 0.0 && share.max_element() < 1.0).then_some(share)
    }
}

/// Levels for the screen.
#[derive(Clone)]
pub enum Image {
    /// On the host, to be uploaded.
    Bitmap(Arc<Bitmap>),
    /// On the GPU already.
    DisplayTexture(DisplayTexture),
}

/// An image, stretched over a rectangle.
#[derive(Clone)]
pub struct Sprite {
    pub image: Image,
    pub rect: Rect,
}

#[cfg(test)]
mod tests {
    use glam::{dvec2, uvec2};

    use super::*;

    #[test]
    fn a_picture_keeps_its_shape_in_any_window() {
        let rect = Rect::fitted(uvec2(800, 600), uvec2(1000, 300));
        assert_eq!(rect, Rect { corner: uvec2(300, 0), size: uvec2(400, 300) });
        assert_eq!(rect.share_of(dvec2(400.0, 150.0)), Some(dvec2(0.25, 0.5)));
        assert_eq!(rect.share_of(dvec2(299.0, 150.0)), None);
        assert_eq!(Rect::fitted(uvec2(800, 6), uvec2(1, 1)).size, UVec2::ONE);
    }
}
