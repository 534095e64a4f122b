//! Images as colours, indices, heights and bumps. Row 0 is the bottom, and there is no filtering.

use std::sync::{Arc, OnceLock};

use glam::DVec3;

use super::{Value, spherical_coordinates, turn, unit};
use crate::expr::{Routine, Scalar, Vector};
use crate::picture::{Image, Layout, Samples};

/// What is taken from a stored byte to make a height.
const HEIGHT_OFFSET: f64 = 128.0;

/// Coordinates in an image, which covers 0..1 in both.
type Place<'g> = [Scalar<'g>; 2];

/// How a point finds its place in an image.
#[derive(Clone, Copy)]
pub enum Projection {
    Planar,
    Cylindrical,
    Spherical,
}

impl Projection {
    /// The projection of the built-in function called `name`.
    pub fn of_function(name: &str) -> Self {
        match name.split('_').next() {
            Some("cylindrical") => Self::Cylindrical,
            Some("spherical") => Self::Spherical,
            _ => Self::Planar,
        }
    }

    pub fn project(self, point: Vector<'_>) -> Place<'_> {
        match self {
            Self::Planar => [point.x, point.z],
            Self::Cylindrical => [turn(point.z, point.x), point.y],
            Self::Spherical => spherical_coordinates(point),
        }
    }
}

/// An image, with the tables that shaders read made on first use. Its clones share them.
#[derive(Clone)]
pub struct Raster {
    pub image: Arc<Image>,
    colours: Arc<OnceLock<Arc<Texels>>>,
    heights: Arc<OnceLock<Arc<Texels>>>,
}

impl Raster {
    pub fn new(image: Arc<Image>) -> Self {
        Self { image, colours: Arc::default(), heights: Arc::default() }
    }

    /// Columns and rows.
    pub fn size(&self) -> [usize; 2] {
        [self.image.width, self.image.height]
    }

    /// Whether each pixel's four bytes are a height as a float.
    pub fn holds_floats(&self) -> bool {
        self.image.layout == Layout::Rgba
    }

    /// Red, green, blue and transparency.
    fn bytes_at(&self, column: usize, row: usize) -> [u8; 4] {
        if let Some(word) = self.packed_at(column, row) {
            let field = |shift: u16| (word >> shift & 31) as u8 * 8;
            return [field(10), field(5), field(0), if word >> 15 == 1 { u8::MAX } else { 0 }];
        }
        let [red, green, blue, opacity] = self
            .image
            .rgba(column, self.image.height - 1 - row)
            .map(|level| (level * 255.0).round() as u8);
        [red, green, blue, if self.image.layout == Layout::Indexed { 0 } else { u8::MAX - opacity }]
    }

    fn packed_at(&self, column: usize, row: usize) -> Option<u16> {
        let Image {
            samples: Samples::U16(words), layout: Layout::Packed555, width, height, ..
        } = &*self.image
        else {
            return None;
        };
        Some(words[(height - 1 - row) * width + column])
    }

    /// The palette index of a pixel, or else its first byte.
    pub fn index_at(&self, column: usize, row: usize) -> u8 {
        let high_byte = || self.packed_at(column, row).map(|word| word.to_be_bytes()[0]);
        let index = self.image.index(column, self.image.height - 1 - row).or_else(high_byte);
        index.unwrap_or_else(|| self.bytes_at(column, row)[0])
    }

    /// The height of a pixel: its bytes as the digits of a number in base 256, less 128; or its float.
    pub fn height_at(&self, column: usize, row: usize) -> f32 {
        let [red, green, blue, transparency] = self.bytes_at(column, row);
        let unsigned = match (self.image.layout, self.packed_at(column, row)) {
            (Layout::Rgba, _) => {
                return f32::from_le_bytes([blue, green, red, u8::MAX - transparency]);
            }
            (Layout::Rgb, _) => f64::from(u32::from_be_bytes([0, red, green, blue])) / 65536.0,
            (_, Some(word)) => f64::from(word) / 256.0,
            _ => f64::from(self.index_at(column, row)),
        };
        (unsigned - HEIGHT_OFFSET) as f32
    }

    fn table(&self, are_floats: bool, word_at: impl Fn(usize, usize) -> u32) -> Arc<Texels> {
        let [width, height] = self.size();
        let words = (0..width * height).map(|at| word_at(at % width, at / width)).collect();
        Arc::new(Texels { width, height, words, are_floats })
    }

    fn bytes<'g>(&self, place: Place<'g>, wraps: bool) -> [Scalar<'g>; 4] {
        let fill =
            || self.table(false, |column, row| u32::from_le_bytes(self.bytes_at(column, row)));
        self.colours.get_or_init(fill).fetch(place, wraps)
    }

    /// The colour and alpha at a place; opaque black outside an image that does not wrap.
    pub fn colour<'g>(&self, place: Place<'g>, wraps: bool) -> Value<'g> {
        let [red, green, blue, alpha] = self.bytes(place, wraps).map(|byte| byte / 255.0);
        let has_alpha =
            matches!(self.image.layout, Layout::Rgba | Layout::GreyAlpha | Layout::Packed555);
        Value::Vector(Vector::new(red, green, blue), alpha * f64::from(has_alpha))
    }

    /// The height at a place; 0 outside an image that does not wrap.
    pub fn height<'g>(&self, place: Place<'g>, wraps: bool) -> Scalar<'g> {
        let fill = || self.table(true, |column, row| self.height_at(column, row).to_bits());
        self.heights.get_or_init(fill).fetch(place, wraps)[0]
    }

    /// The index at a place; 0 outside an image that does not wrap.
    pub fn index<'g>(&self, place: Place<'g>, wraps: bool) -> Scalar<'g> {
        match self.image.layout {
            Layout::Indexed | Layout::Packed555 => {
                covers(place, wraps).select(self.height(place, wraps).floor() + HEIGHT_OFFSET, 0.0)
            }
            _ => self.bytes(place, wraps)[0],
        }
    }

    /// `normal` tilted by the slope of the heights. It points into the surface, as Polyray's does.
    pub fn bump<'g>(&self, [s, t]: Place<'g>, normal: Vector<'g>, size: Vector<'g>) -> Vector<'g> {
        let [width, height] = self.size().map(|count| count as f64);
        let next_stored_row = if self.image.stored_bottom_up { 1.0 } else { -1.0 } / height;
        let rise = |to: Place<'g>| (self.height(to, true) - self.height([s, t], true)) / 255.0;
        let tangent = unit(normal.cross(DVec3::Y));
        let tilt = tangent * (size.x * rise([s + 1.0 / width, t]))
            + tangent.cross(normal) * (size.z * rise([s, t + next_stored_row]));
        unit(tilt - normal * size.y)
    }
}

/// The colour in a direction from the middle of a cube of images.
pub fn environment<'g>(faces: &[Arc<Raster>; 6], direction: Vector<'g>) -> Value<'g> {
    let Vector { x, y, z } = direction;
    let largest = direction.map(Scalar::abs).max_element();
    let views =
        [(x, [-z, y]), (-x, [z, y]), (y, [x, -z]), (-y, [x, z]), (z, [x, y]), (-z, [-x, y])];
    // Later faces win ties.
    faces.iter().zip(views).fold(
        Vector::splat(x.graph().constant(0.0)).into(),
        |earlier, (face, (depth, across))| {
            let colour = face.colour(across.map(|offset| 0.5 + 0.5 * offset / largest), false);
            Value::select(depth.ge(largest), &colour, &earlier).unwrap_or(earlier)
        },
    )
}

fn covers([s, t]: Place<'_>, wraps: bool) -> Scalar<'_> {
    if wraps { s.graph().constant(1.0) } else { s.min(t).ge(0.0).and(s.max(t).lt(1.0)) }
}

/// One word for each pixel: four bytes, or a float.
#[derive(Debug)]
struct Texels {
    width: usize,
    height: usize,
    words: Vec<u32>,
    are_floats: bool,
}

impl Texels {
    fn fetch<'g>(self: &Arc<Self>, place: Place<'g>, wraps: bool) -> [Scalar<'g>; 4] {
        // A negative whole number wraps to 1, and so to the last texel.
        let wrapped = |s: Scalar<'g>| if wraps { s - s.trunc() + s.lt(0.0) } else { s };
        let texel = place[0].graph().call(self.clone(), &place.map(wrapped));
        texel.map(|part| covers(place, wraps).select(part, 0.0))
    }
}

impl Routine for Texels {
    fn evaluate(&self, place: &[f64]) -> [f64; 4] {
        let cell = |s: f64, count: usize| ((s * count as f64) as usize).min(count - 1);
        let word =
            self.words[cell(place[1], self.height) * self.width + cell(place[0], self.width)];
        match self.are_floats {
            true => [f64::from(f32::from_bits(word)), 0.0, 0.0, 0.0],
            false => word.to_le_bytes().map(f64::from),
        }
    }

    fn shader_name(&self) -> &'static str {
        if self.are_floats { "texel_float" } else { "texel_bytes" }
    }

    fn is_bulky(&self) -> bool {
        true
    }

    /// A word with the width and height, then four pixels to the word.
    fn data(&self) -> Vec<[u32; 4]> {
        let four = |pixels: &[u32]| std::array::from_fn(|i| pixels.get(i).copied().unwrap_or(0));
        [[self.width as u32, self.height as u32, 0, 0]]
            .into_iter()
            .chain(self.words.chunks(4).map(four))
            .collect()
    }
}
