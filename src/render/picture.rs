//! A finished picture in memory.

use std::io;
use std::path::Path;

use super::{Job, LoadedFrame, Stats};
use crate::film::{Film, FinishedFilm};
use crate::picture::{Encoding, Pixel, Quantiser, Raster, Tone, premultiplied_light, straighten};
use crate::source::{Report, limits};

/// Something other than colour that a picture records of each pixel: an AOV.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Pass {
    /// The surface's colour, in three channels.
    Albedo,
    /// Its unit normal in the scene's coordinates, in three channels.
    Normal,
    /// Its distance from the camera, or 0 where there is none.
    Depth,
    /// The number of the object.
    Object,
    /// The object's label, in a language that has them.
    Label,
}

impl Pass {
    /// The names of its channels, as in an EXR file.
    pub fn channels(self) -> &'static [&'static str] {
        match self {
            Pass::Albedo => &["albedo.R", "albedo.G", "albedo.B"],
            Pass::Normal => &["normal.X", "normal.Y", "normal.Z"],
            Pass::Depth => &["Z"],
            Pass::Object => &["object"],
            Pass::Label => &["label"],
        }
    }
}

/// A picture that a [`Renderer`](super::Renderer) made. Its pixels come row by row from the top left, with their
/// channels interleaved.
#[derive(Clone)]
pub struct Picture {
    size: [u32; 2],
    frame: Option<i64>,
    /// In the scene's own numbers, after the job's finishing.
    pub(crate) pixels: Vec<Pixel>,
    pub(crate) tone: Tone,
    pub(crate) has_alpha: bool,
    /// The channels of the passes, and their interleaved values.
    layers: Vec<&'static str>,
    layer_values: Vec<f32>,
    stats: Stats,
    warnings: Vec<Report>,
}

impl Picture {
    pub(super) fn new(
        film: &Film,
        job: &Job,
        loaded: &LoadedFrame,
        stats: Stats,
        warnings: Vec<Report>,
    ) -> io::Result<Picture> {
        let (settings, [width, height]) = (&loaded.scene.settings, loaded.size);
        let (tone, width) = (job.tone(settings), width as usize);
        let finished = FinishedFilm { film, finishing: job.finishing, working: tone.working };
        let layers = finished.layers().to_vec();
        let mut pixels = vec![[0.0; 4]; width * height as usize];
        let mut layer_values = vec![0.0; pixels.len() * layers.len()];
        for (y, row) in (0..).zip(pixels.chunks_mut(width)) {
            finished.read_row(y, row)?;
            let length = width * layers.len();
            finished.read_layers(y, &mut layer_values[y as usize * length..][..length])?;
        }
        if !settings.alpha {
            pixels.iter_mut().for_each(|pixel| pixel[3] = 1.0);
        }
        Ok(Picture {
            size: loaded.size,
            frame: loaded.slot.frame.number,
            pixels,
            tone,
            has_alpha: settings.alpha,
            layers,
            layer_values,
            stats,
            warnings,
        })
    }

    /// The width and the height.
    pub fn size(&self) -> [u32; 2] {
        self.size
    }

    /// The frame's number, in an animation.
    pub fn frame(&self) -> Option<i64> {
        self.frame
    }

    /// Whether the job or the scene asked for a transparent background. If not, every pixel is opaque.
    pub fn has_alpha(&self) -> bool {
        self.has_alpha
    }

    /// Red, green, blue and straight alpha, at the levels that a PNG file would hold.
    pub fn rgba8(&self) -> Vec<u8> {
        self.levels(8, |level| level as u8)
    }

    /// Likewise with 16 bits.
    pub fn rgba16(&self) -> Vec<u16> {
        self.levels(16, |level| level)
    }

    /// Red, green, blue and alpha as an EXR file would hold them: linear light, premultiplied and not clipped.
    pub fn linear(&self) -> Vec<f32> {
        self.pixels.iter().flat_map(|&pixel| premultiplied_light(pixel, self.tone)).collect()
    }

    /// The values of a pass, if the job's [`Finishing`](crate::Finishing) asked for passes.
    pub fn pass(&self, pass: Pass) -> Option<Vec<f32>> {
        let channels = pass.channels();
        let first = self.layers.windows(channels.len()).position(|names| names == channels)?;
        let pixels = self.layer_values.chunks(self.layers.len());
        Some(pixels.flat_map(|values| &values[first..][..channels.len()]).copied().collect())
    }

    /// What the job has cost, up to and including this picture.
    pub fn stats(&self) -> &Stats {
        &self.stats
    }

    /// The job's warnings so far.
    pub fn warnings(&self) -> &[Report] {
        &self.warnings
    }

    /// Writes a `.png`, `.tga`, `.jpg`, `.ppm`, `.bmp`, `.hdr` or `.exr` file. The last holds the passes too.
    pub fn save(&self, path: impl AsRef<Path>) -> io::Result<()> {
        let path = path.as_ref();
        let encoding = Encoding::for_path(path).ok_or_else(|| {
            let why = format!("`{}` is not the name of a picture file", path.display());
            io::Error::new(io::ErrorKind::InvalidInput, why)
        })?;
        Encoding { alpha: self.has_alpha, ..encoding }.save(self, self.tone, path)
    }

    fn levels<T>(&self, bits: u8, narrow: impl Fn(u16) -> T) -> Vec<T> {
        let mut quantiser = Quantiser::new(self.tone, bits, None);
        let (mut all, mut levels) = (Vec::with_capacity(4 * self.pixels.len()), Vec::new());
        for (y, row) in (0..).zip(self.pixels.chunks(self.size[0] as usize)) {
            let row: Vec<Pixel> = row.iter().copied().map(straighten).collect();
            quantiser.row(y, &row, &mut levels);
            all.extend(levels.as_flattened().iter().copied().map(&narrow));
        }
        all
    }
}

/// What stands before the numbers of a picture that is sent to another process: its size, frame, tone, whether it has
/// alpha, and the names of its layers.
type Header<'a> = ([u32; 2], Option<i64>, Tone, bool, Vec<&'a str>);

impl Picture {
    /// A line of JSON, then the pixels and the layers as they lie in memory.
    pub(crate) fn to_bytes(&self) -> Vec<u8> {
        let header: Header =
            (self.size, self.frame, self.tone, self.has_alpha, self.layers.clone());
        let header = format!("{}\n", serde_json::json!(header));
        [
            header.as_bytes(),
            bytemuck::cast_slice(&self.pixels),
            bytemuck::cast_slice(&self.layer_values),
        ]
        .concat()
    }

    /// The picture that gave these bytes, without its statistics and warnings.
    pub(crate) fn from_bytes(bytes: &[u8]) -> Option<Picture> {
        let (header, numbers) = bytes.split_at(bytes.iter().position(|byte| *byte == b'\n')? + 1);
        let (size, frame, tone, has_alpha, names): Header = serde_json::from_slice(header).ok()?;
        limits::check_picture(size).ok()?;
        let passes = [Pass::Albedo, Pass::Normal, Pass::Depth, Pass::Object, Pass::Label];
        let known = |name: &str| {
            passes.iter().flat_map(|pass| pass.channels()).copied().find(|known| *known == name)
        };
        let layers: Vec<_> = names.into_iter().map(known).collect::<Option<_>>()?;
        let count = size[0] as usize * size[1] as usize;
        let (pixels, values) = numbers.split_at_checked(count * size_of::<Pixel>())?;
        let floats = |bytes: &[u8]| -> Vec<f32> {
            bytes.as_chunks().0.iter().copied().map(f32::from_ne_bytes).collect()
        };
        (values.len() == count * layers.len() * size_of::<f32>()).then(|| Picture {
            size,
            frame,
            pixels: floats(pixels).as_chunks().0.to_vec(),
            tone,
            has_alpha,
            layers,
            layer_values: floats(values),
            stats: Stats::default(),
            warnings: Vec::new(),
        })
    }
}

impl Raster for Picture {
    fn size(&self) -> (u32, u32) {
        self.size.into()
    }

    fn read_row(&self, y: u32, pixels: &mut [Pixel]) -> io::Result<()> {
        pixels.copy_from_slice(&self.pixels[y as usize * pixels.len()..][..pixels.len()]);
        Ok(())
    }

    fn layers(&self) -> &[&'static str] {
        &self.layers
    }

    fn read_layers(&self, y: u32, values: &mut [f32]) -> io::Result<()> {
        values.copy_from_slice(&self.layer_values[y as usize * values.len()..][..values.len()]);
        Ok(())
    }
}

impl std::fmt::Debug for Picture {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        let mut picture = f.debug_struct("Picture");
        picture.field("size", &self.size).field("frame", &self.frame).finish_non_exhaustive()
    }
}
