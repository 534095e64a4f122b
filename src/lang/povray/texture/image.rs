//! The blocks that read an image, and density files.

use std::path::PathBuf;
use std::sync::Arc;

use glam::DVec3;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use crate::expr::Function;
use crate::lang::povray::keyword::Keyword;
use crate::lang::povray::parser::{Parser, Result};
use crate::math::GREY_WEIGHTS;
use crate::pattern::density::DensityGrid;
use crate::pattern::image::{Channel, ImageMap, Interpolation};
use crate::pattern::raster::{Raster, Texels};
use crate::pattern::warp::Wrapping;
use crate::picture::{Format, Image, Layout, Samples, Transfer};
use crate::scene::material::normal::Relief;
use crate::scene::material::pattern::Kind;
use crate::source::{Cache, Diagnostic, Span, limits};

/// The files that textures have read, so that naming one again costs nothing.
#[derive(Default)]
pub struct TextureFiles {
    images: FxHashMap<PathBuf, Arc<Image>>,
    grids: FxHashMap<PathBuf, Arc<DensityGrid>>,
}

/// How an image's stored numbers become a texture's.
#[derive(Clone, Copy, PartialEq)]
struct Decoding {
    file: Transfer,
    working: Transfer,
    /// Gives palette indices, or levels out of 255, in place of colours.
    as_indices: bool,
}

fn raster(cache: &Cache, image: &Arc<Image>, decoding: Decoding) -> Arc<Raster> {
    cache.derived(image, decoding, || decode(image, decoding))
}

fn decode(image: &Arc<Image>, Decoding { file, working, as_indices }: Decoding) -> Raster {
    let is_grey_png = image.format == Format::Png
        && image.layout == Layout::Grey
        && matches!(image.samples, Samples::U8(_));
    let mut raster = Raster::new(image, |stored| {
        let mut level = file.convert(working, stored.into()) as f32;
        if is_grey_png {
            // POV-Ray stores these as bytes again, by way of their brightness in single precision.
            let grey: f32 =
                GREY_WEIGHTS.as_vec3().to_array().iter().map(|weight| weight * level).sum();
            level = (255.0 * grey).floor() / 255.0;
        }
        if as_indices { (255.0 * level + Channel::INDEX_ROUNDING as f32).floor() } else { level }
    });
    if as_indices && let Texels::Indexed { palette, .. } = &mut raster.texels {
        palette.iter_mut().zip(0u16..).for_each(|(entry, index)| entry[..3].fill(index.into()));
    }
    raster
}

/// What the four image blocks have in common.
struct ImageBlock {
    image: Arc<Image>,
    /// The file's curve, where the scene states it.
    gamma: Option<Transfer>,
    /// Its raster holds the stored numbers until the block knows what it is for.
    map: ImageMap,
    use_index: bool,
    use_alpha: bool,
}

impl ImageBlock {
    /// The map for an image that holds numbers, not colours.
    fn data(self, cache: &Cache, as_indices: bool) -> ImageMap {
        let decoding = Decoding {
            file: self.gamma.unwrap_or_default(),
            working: Transfer::Linear,
            as_indices,
        };
        ImageMap { raster: raster(cache, &self.image, decoding), ..self.map }
    }
}

/// The extensions that are tried for the keyword of a file type.
fn extensions(keyword: Keyword) -> Option<&'static [&'static str]> {
    Some(match keyword {
        Keyword::Bmp => &[".bmp"],
        Keyword::Exr => &[".exr"],
        Keyword::Gif => &[".gif"],
        Keyword::Hdr => &[".hdr"],
        Keyword::Iff => &[".iff"],
        Keyword::Jpeg => &[".jpg", ".jpeg"],
        Keyword::Pgm => &[".pgm"],
        Keyword::Png => &[".png"],
        Keyword::Pot => &[".pot"],
        Keyword::Ppm => &[".ppm"],
        Keyword::Sys => &[".bmp", ".png"],
        Keyword::Tga => &[".tga"],
        Keyword::Tiff => &[".tif", ".tiff"],
        _ => return None,
    })
}

/// The image of a function, unless `check` fails on the way.
fn sampled(
    function: &Function,
    width: usize,
    height: usize,
    check: impl Fn() -> Result<()> + Sync,
) -> Result<Image> {
    const PIXELS_PER_LOOK: usize = 1024;
    let layout = if function.outputs().len() == 1 { Layout::Grey } else { Layout::Rgba };
    // Levels outside [0, 1] wrap round, as in POV-Ray.
    let level = |value: f64| (f64::from(value as f32) * f64::from(u16::MAX)) as i64 as u16;
    let mut samples = vec![0; width * height * layout.channels()];
    samples.par_chunks_mut(layout.channels()).enumerate().try_for_each(|(index, pixel)| {
        let share = |place: usize, size: usize| place as f64 / (size - 1).max(1) as f64;
        let point = DVec3::new(share(index % width, width), share(index / width, height), 0.0);
        if let [grey] = pixel {
            *grey = level(function.value_at(point));
        } else {
            let [red, green, blue, _, transmit] = function.values(&point.to_array()).map(level);
            pixel.copy_from_slice(&[red, green, blue, u16::MAX - transmit]);
        }
        if index.is_multiple_of(PIXELS_PER_LOOK) { check() } else { Ok(()) }
    })?;
    // PNM is a format whose numbers are never decoded.
    Ok(Image::new(Format::Pnm, width, height, layout, Samples::U16(samples)))
}

impl Parser<'_> {
    /// Reads the braces after `image_map`.
    pub(super) fn image_map(&mut self) -> Result<ImageMap> {
        self.braced(|parser| {
            let mut block = parser.image_block()?;
            block.map.raster = raster(
                &parser.sources.cache,
                &block.image,
                parser.colour_decoding(&block.image, block.gamma),
            );
            loop {
                match parser.peek_keyword()? {
                    Some(Keyword::Filter) => {
                        parser.after(|parser| parser.image_transparency(&mut block.map, 0))?
                    }
                    Some(Keyword::Transmit) => {
                        parser.after(|parser| parser.image_transparency(&mut block.map, 1))?
                    }
                    _ if parser.image_modifier(&mut block)? => {}
                    _ => return Ok(block.map),
                }
            }
        })
    }

    /// Reads the braces after `image_pattern`.
    pub(super) fn image_pattern(&mut self) -> Result<Kind> {
        self.braced(|parser| {
            let mut block = parser.image_block()?;
            while parser.image_modifier(&mut block)? {}
            let channel = match block.use_alpha {
                true if block.image.has_alpha() => Channel::Transmit,
                true => Channel::Red,
                false => Channel::Grey,
            };
            Ok(Kind::Image(block.data(&parser.sources.cache, false), channel))
        })
    }

    /// Reads the braces after `bump_map`, which may set the amount.
    pub(super) fn bump_map(&mut self, amount: &mut f64) -> Result<Relief> {
        self.braced(|parser| {
            let mut block = parser.image_block()?;
            loop {
                if parser.eat(Keyword::BumpSize)? {
                    *amount = parser.single()?;
                } else if !parser.image_modifier(&mut block)? {
                    let by_index = block.use_index && block.image.layout == Layout::Indexed;
                    return Ok(Relief::Image(
                        block.data(&parser.sources.cache, by_index),
                        if by_index { Channel::Index } else { Channel::Grey },
                    ));
                }
            }
        })
    }

    /// Reads the image and its modifiers at the start of a `material_map`.
    pub(super) fn material_image(&mut self) -> Result<ImageMap> {
        let mut block = self.image_block()?;
        while self.image_modifier(&mut block)? {}
        Ok(block.data(&self.sources.cache, true))
    }

    /// Reads what follows `density_file`.
    pub(super) fn density_file(&mut self) -> Result<Arc<DensityGrid>> {
        self.expect(Keyword::Df3)?;
        let (name, span) = (self.file_name()?, self.span());
        let path = self.sources.locate(&name, &[".df3"], span)?;
        if let Some(grid) = self.builder.texture_files.grids.get(&path) {
            return Ok(grid.clone());
        }
        let unreadable =
            |why| Diagnostic::error(span, format!("cannot read the density file `{name}`: {why}"));
        let grid = self
            .sources
            .read_as(&path, span, |bytes| DensityGrid::from_df3(bytes).map_err(unreadable))?;
        Ok(self.builder.texture_files.grids.entry(path).or_insert(grid).clone())
    }

    /// Reads the source of a `height_field`: its image, and any curve that is stated.
    pub fn height_image(&mut self) -> Result<(Arc<Image>, Option<Transfer>)> {
        self.image_block().map(|block| (block.image, block.gamma))
    }

    /// Reads the source of an image, and what says how to interpret it.
    fn image_block(&mut self) -> Result<ImageBlock> {
        if self.at_number()? {
            self.vector()?;
            self.warn("an orientation or map type before the image is obsolete, and is ignored");
        }
        let is_function = self.eat(Keyword::Function)?;
        let image = if is_function { self.function_image()? } else { self.image_file()? };
        let raster = Raster::of_floats(1, vec![[0.0; 4]]);
        let premultiplied = !is_function && matches!(image.format, Format::Tiff | Format::Exr);
        let map = ImageMap { premultiplied, ..ImageMap::new(Arc::new(raster)) };
        let mut block = ImageBlock { image, gamma: None, map, use_index: false, use_alpha: false };
        loop {
            match self.peek_keyword()? {
                Some(Keyword::Gamma) => block.gamma = Some(self.after(Self::transfer)?),
                Some(Keyword::Premultiplied) => block.map.premultiplied = self.after(Self::flag)?,
                _ => return Ok(block),
            }
        }
    }

    fn image_file(&mut self) -> Result<Arc<Image>> {
        let extensions =
            self.peek_keyword()?.and_then(extensions).map(|extensions| self.taken(extensions));
        let (name, span) = (self.file_name()?, self.span());
        let path = self.sources.locate(&name, extensions.unwrap_or(&[".png"]), span)?;
        self.image_at(path, span)
    }

    fn image_at(&mut self, path: PathBuf, span: Span) -> Result<Arc<Image>> {
        if let Some(loaded) = self.builder.texture_files.images.get(&path) {
            return Ok(loaded.clone());
        }
        let loaded = Image::read(self.sources, &path, span)?;
        Ok(self.builder.texture_files.images.entry(path).or_insert(loaded).clone())
    }

    /// Reads the size and body after `function`, and samples it over the unit square with y = 0 in the top row.
    fn function_image(&mut self) -> Result<Arc<Image>> {
        let side =
            |parser: &mut Self| parser.int_in(1..=limits::IMAGE_PIXELS, "the size of an image");
        let (width, height) = (self.then_comma(side)?, side(self)?);
        limits::check(
            self.span(),
            "pixels in an image",
            width.saturating_mul(height),
            limits::IMAGE_PIXELS,
        )?;
        let (start, function) = (self.here()?, self.function()?);
        let (cache, deadline) = (&self.sources.cache, self.sources.deadline());
        cache.made((width, height), (function, width, height), |(function, ..)| {
            let image = sampled(function, width, height, || deadline.check(start))?;
            // A function that holds a pattern is a new one in each frame, but its samples may be the old ones.
            Ok(cache.shared((width, height), image))
        })
    }

    /// The curve of the scene's own numbers at this moment, unless it leaves gamma alone.
    pub fn working_transfer(&self) -> Option<Transfer> {
        self.builder.gamma.or((!self.is_old_scene()).then_some(Transfer::Linear))
    }

    /// The texels of a file, as a plain `image_map` would have them.
    pub fn colour_raster(&mut self, path: PathBuf, span: Span) -> Result<Arc<Raster>> {
        let image = self.image_at(path, span)?;
        Ok(raster(&self.sources.cache, &image, self.colour_decoding(&image, None)))
    }

    /// How an `image_map` is decoded, which depends on the scene's version and gamma at this moment.
    fn colour_decoding(&self, image: &Image, gamma: Option<Transfer>) -> Decoding {
        let is_modern = !self.is_old_scene();
        let working = self.working_transfer();
        let assumed = match image.format {
            Format::Hdr | Format::Exr => Some(Transfer::Linear),
            Format::Pnm | Format::Tiff | Format::Iff => None,
            _ => image.declared_transfer.or(is_modern.then_some(Transfer::Srgb)),
        };
        let (file, working) = match gamma {
            Some(gamma) => (gamma, working.unwrap_or_default()),
            None => assumed.zip(working).unwrap_or_default(),
        };
        Decoding { file, working, as_indices: false }
    }

    fn image_modifier(&mut self, block: &mut ImageBlock) -> Result<bool> {
        let map = &mut block.map;
        match self.peek_keyword()? {
            Some(Keyword::Once) => map.once = self.taken(true),
            Some(Keyword::Repeat) => map.copies = self.after(Self::vector2)?,
            Some(Keyword::Offset) => map.offset = self.after(Self::vector2)?,
            Some(Keyword::UseIndex) => block.use_index = self.taken(true),
            Some(Keyword::UseColor) => {
                (block.use_index, block.use_alpha) = self.taken((false, false))
            }
            Some(Keyword::UseAlpha) => block.use_alpha = self.taken(true),
            Some(Keyword::MapType) => {
                map.wrapping = match self.after(Self::int)? {
                    0 => Wrapping::Plane,
                    1 => Wrapping::Sphere,
                    2 => Wrapping::Cylinder,
                    5 => Wrapping::Torus(1.0),
                    7 => Wrapping::Angular,
                    other => {
                        self.warn(format!(
                            "there is no `map_type {other}`; the image is laid flat"
                        ));
                        Wrapping::Plane
                    }
                }
            }
            Some(Keyword::Interpolate) => {
                map.interpolation = match self.after(Self::int)? {
                    0 | 1 => Interpolation::Nearest,
                    2 => Interpolation::Bilinear,
                    3 => Interpolation::Bicubic,
                    4 => Interpolation::InverseDistance,
                    _ => return Err(self.error("an image's `interpolate` is 2, 3 or 4")),
                }
            }
            _ => return Ok(false),
        }
        Ok(true)
    }

    /// Reads what follows `filter` (0) or `transmit` (1). It replaces that channel in a palette, and adds to any other
    /// image. From version 3.8 on, `all` acts on what the image's alpha leaves opaque.
    fn image_transparency(&mut self, map: &mut ImageMap, which: usize) -> Result<()> {
        let index = if self.eat(Keyword::All)? {
            None
        } else {
            Some(self.int_in(0..=255, "a palette index")?)
        };
        self.comma()?;
        let amount = self.single()?;
        let by_alpha = index.is_none() && self.follows_3_8();
        map.adds_by_alpha |= by_alpha;
        if by_alpha || !matches!(map.raster.texels, Texels::Indexed { .. }) {
            map.added_transparency[which] = amount;
            return index.map_or(Ok(()), |_| {
                Err(self.error("this image has no palette").hint("use `all` in place of the index"))
            });
        }
        if let Texels::Indexed { palette, .. } = &mut Arc::make_mut(&mut map.raster).texels {
            let chosen = palette
                .iter_mut()
                .enumerate()
                .filter(|(entry, _)| index.is_none_or(|index| index == *entry));
            chosen.for_each(|(_, texel)| texel[3 + which] = amount as f32);
        }
        Ok(())
    }
}
