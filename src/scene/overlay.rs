//! Paint that lies over the finished picture, such as lens flares and lines. No ray sees it.

use glam::{DVec4, Vec3, Vec4};

/// For each pixel, the light that all its layers of paint add, and the fraction of the picture that shows through them.
#[derive(Clone, Debug, PartialEq)]
pub struct Overlay {
    width: usize,
    pixels: Vec<Vec4>,
}

impl Overlay {
    /// The most pixels that an overlay may cover.
    pub const MAX_PIXELS: usize = 1 << 27;

    /// No paint, over a picture of this width and height.
    pub fn new([width, height]: [u32; 2]) -> Self {
        Self { width: width as usize, pixels: vec![Vec4::W; width as usize * height as usize] }
    }

    /// Adds a layer of paint to a pixel. The colour's fourth component is its transparency.
    pub fn paint(&mut self, [x, y]: [u32; 2], colour: DVec4) {
        let (pixel, colour) =
            (&mut self.pixels[y as usize * self.width + x as usize], colour.as_vec4());
        *pixel = (colour * (1.0 - colour.w)).with_w(0.0) + *pixel * colour.w;
    }

    /// Paints over the red, green, blue and opacity of a pixel, which becomes opaque. The paint is stretched over a
    /// picture of another size, such as the viewer's.
    pub fn apply(&self, [x, y]: [u32; 2], [width, height]: [u32; 2], rgba: &mut [f32]) {
        let column = x as usize * self.width / width as usize;
        let row = y as usize * (self.pixels.len() / self.width) / height as usize;
        let paint = self.pixels[row * self.width + column];
        if paint != Vec4::W {
            let below = Vec3::from_slice(rgba).clamp(Vec3::ZERO, Vec3::ONE);
            (paint.truncate() + paint.w * below).extend(1.0).write_to_slice(rgba);
        }
    }
}
