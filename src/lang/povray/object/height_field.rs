//! `height_field`, from an image or a function.

use glam::DVec3;
use rayon::prelude::*;

use crate::lang::povray::keyword::Keyword;
use crate::lang::povray::parser::{Parser, Result};
use crate::lang::povray::version::Version;
use crate::picture::{Image, Layout, Samples};
use crate::scene::{Body, Object};
use crate::shape::{HeightField, HeightGrid, HeightNormals};
use crate::source::Span;
use crate::source::limits::{self, GRID_POINTS};

/// Heights are whole numbers below this, which stands for y = 1.
const STEPS: f32 = 65536.0;

/// The height of a pixel, in steps.
fn pixel_steps(image: &Image, column: usize, row: usize) -> f32 {
    if let Some(index) = image.index(column, row) {
        return 256.0 * f32::from(index);
    }
    let [red, green, blue, _] = image.rgba(column, row);
    match (image.layout, &image.samples) {
        (Layout::Grey | Layout::GreyAlpha, _) => (red * (STEPS - 1.0)).round(),
        (Layout::Packed555, _) | (_, Samples::U8(_)) => {
            256.0 * (255.0 * red).round() + (255.0 * green).round()
        }
        _ => ((STEPS - 1.0) * (0.297 * red + 0.589 * green + 0.114 * blue)).trunc(),
    }
    .clamp(0.0, STEPS - 1.0)
}

impl Parser<'_> {
    pub(super) fn height_field(&mut self, start: Span) -> Result<Object> {
        let (columns, steps) = match self.eat(Keyword::Function)? {
            true => self.function_heights(start)?,
            false => self.image_heights()?,
        };
        if columns < 2 || steps.len() < 2 * columns {
            return Err(
                self.error_since(start, "a height field needs at least two rows and two columns")
            );
        }
        let mut field = HeightField::new(HeightGrid::new(
            columns,
            steps.into_iter().map(|h| h / STEPS).collect(),
        ));
        let mut object = Object::primitive(field.clone(), start);
        let mut smooth = false;
        loop {
            match self.peek_keyword()? {
                Some(Keyword::Smooth) => smooth = self.taken(true),
                Some(Keyword::WaterLevel) => {
                    let full = if self.version < Version::V2_0 { 256.0 } else { 1.0 };
                    field.water_level = self.after(Self::float)? / full;
                }
                _ if self.modifier(&mut object)? => {}
                _ => break,
            }
        }
        if smooth {
            let linear = object.parent_from_body.matrix().matrix3;
            let stretch = DVec3::from([0, 1, 2].map(|axis| linear.col(axis).length()));
            field.normals = HeightNormals::Quadrants { stretch };
        }
        object.body = Body::Primitive(field.into());
        Ok(object)
    }

    /// The number of columns, and the heights in steps from the front row to the back.
    fn function_heights(&mut self, start: Span) -> Result<(usize, Vec<f32>)> {
        let mut side =
            || self.then_comma(|parser| parser.int_in(2..=GRID_POINTS, "a side of a height field"));
        let (columns, rows) = (side()?, side()?);
        limits::check(start, "points in a height field", columns * rows, GRID_POINTS)?;
        let function = self.function()?;
        let fraction = |index: usize, count: usize| index as f64 / (count - 1) as f64;
        let mut steps = vec![0.0; columns * rows];
        steps.par_chunks_mut(columns).enumerate().for_each(|(row, steps)| {
            let mut evaluator = function.evaluator();
            for (column, step) in steps.iter_mut().enumerate() {
                let value =
                    evaluator.value(&[fraction(column, columns), 1.0 - fraction(row, rows), 0.0]);
                *step = f32::from((value * f64::from(STEPS - 1.0)) as i64 as u16);
            }
        });
        Ok((columns, steps))
    }

    /// Reads an image's type, name and options. The file's content decides its type.
    fn height_image(&mut self) -> Result<Image> {
        use Keyword::{Bmp, Exr, Gif, Hdr, Iff, Jpeg, Pgm, Png, Pot, Ppm, Sys, Tga, Tiff};
        let extension = match self.peek_keyword()? {
            Some(Jpeg) => self.taken(".jpg".to_owned()),
            Some(
                kind @ (Bmp | Exr | Gif | Hdr | Iff | Pgm | Png | Pot | Ppm | Sys | Tga | Tiff),
            ) => self.taken(format!(".{kind}")),
            _ => ".png".to_owned(),
        };
        let (name, span) = (self.file_name()?, self.span());
        let path = self.sources.locate(&name, &[&extension], span)?;
        Image::read(self.sources, &path, span)
    }

    /// As [`Self::function_heights`].
    fn image_heights(&mut self) -> Result<(usize, Vec<f32>)> {
        // A Fractint potential file holds the high bytes in its left half and the low in its right.
        let potential = self.peek_keyword()? == Some(Keyword::Pot);
        let image = self.height_image()?;
        let columns = if potential { image.width / 2 } else { image.width };
        let height = |column, row| match potential {
            true => {
                pixel_steps(&image, column, row)
                    + (pixel_steps(&image, columns + column, row) / 256.0).trunc()
            }
            false => pixel_steps(&image, column, row),
        };
        Ok((
            columns,
            (0..image.height)
                .rev()
                .flat_map(|row| (0..columns).map(move |column| height(column, row)))
                .collect(),
        ))
    }
}
