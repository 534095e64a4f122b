//! `height_field`, from an image or a function.

use glam::DVec3;
use rayon::prelude::*;

use crate::lang::povray::keyword::Keyword;
use crate::lang::povray::parser::{Parser, Result};
use crate::lang::povray::version::Version;
use crate::math::grey;
use crate::picture::{Image, Layout, Samples, Transfer};
use crate::scene::{Body, Object};
use crate::shape::{HeightField, HeightGrid, HeightNormals};
use crate::source::Span;

/// Heights are whole numbers below this, which stands for y = 1.
const STEPS: f64 = 65536.0;

/// The height of a pixel, in steps.
fn pixel_steps(image: &Image, gamma: Option<Transfer>, column: usize, row: usize) -> f64 {
    if let Some(index) = image.index(column, row) {
        return 256.0 * f64::from(index);
    }
    let [red, green, blue, _] =
        image.rgba(column, row).map(|level| gamma.unwrap_or(Transfer::Linear).decode(level.into()));
    match (image.layout, &image.samples) {
        (Layout::Grey | Layout::GreyAlpha, _) => (red * (STEPS - 1.0)).round(),
        (Layout::Packed555, _) | (_, Samples::U8(_)) => {
            256.0 * (255.0 * red).round() + (255.0 * green).round()
        }
        _ => ((STEPS - 1.0) * grey(DVec3::new(red, green, blue))).trunc(),
    }
    .clamp(0.0, STEPS - 1.0)
}

/// The heights of an image. A Fractint `potential` file holds their high bytes in its left half and their low bytes in
/// its right.
fn grid(image: &Image, gamma: Option<Transfer>, potential: bool) -> HeightGrid {
    let columns = columns(image, potential);
    let height = |at: usize| {
        let (column, row) = (at % columns, image.height - 1 - at / columns);
        let low_byte =
            if potential { pixel_steps(image, gamma, columns + column, row) / 256.0 } else { 0.0 };
        ((pixel_steps(image, gamma, column, row) + low_byte.trunc()) / STEPS) as f32
    };
    HeightGrid::new(columns, (0..columns * image.height).into_par_iter().map(height).collect())
}

fn columns(image: &Image, potential: bool) -> usize {
    if potential { image.width / 2 } else { image.width }
}

impl Parser<'_> {
    pub(super) fn height_field(&mut self, start: Span) -> Result<Object> {
        let potential = self.peek_keyword()? == Some(Keyword::Pot);
        let (image, gamma) = self.height_image()?;
        if columns(&image, potential).min(image.height) < 2 {
            return Err(
                self.error_since(start, "a height field needs at least two rows and two columns")
            );
        }
        let grid = self
            .sources
            .cache
            .derived(&image, (gamma, potential), || grid(&image, gamma, potential));
        let mut field = HeightField::new(grid);
        let mut object = Object::primitive(field.clone(), start);
        loop {
            match self.peek_keyword()? {
                Some(Keyword::Smooth) => {
                    field.normals = self.taken(HeightNormals::Quadrants { stretch: DVec3::ONE })
                }
                Some(Keyword::WaterLevel) => {
                    let full = if self.version < Version::V2_0 { 256.0 } else { 1.0 };
                    field.water_level = self.after(Self::float)? / full;
                }
                _ if self.modifier(&mut object)? => {}
                _ => break,
            }
        }
        object.body = Body::Primitive(field.into());
        Ok(object)
    }
}
