//! Writing a picture, a row at a time.

mod plain;
mod raw_targa;

pub use raw_targa::RawTarga;

use std::io::{self, Seek, Write};
use std::path::Path;

use ::image::ExtendedColorType;
use ::image::codecs::bmp::BmpEncoder;
use ::image::codecs::jpeg::JpegEncoder;

use super::tone::{Quantiser, grey, straighten};
use super::{Dither, Format, Pixel, Tone, Transfer, atomic, openexr};

/// PNG files with more pixels are packed for speed rather than size.
const SMALL_PNG_PIXELS: u64 = 1 << 18;

/// A picture that hands out its rows.
pub trait Raster {
    /// The width and the height.
    fn size(&self) -> (u32, u32);

    /// Fills `pixels` with row `y`, counted from the top.
    fn read_row(&self, y: u32, pixels: &mut [Pixel]) -> io::Result<()>;

    /// Fills `levels` with row `y` and says so, if it has that ready for an encoding with [`Encoding::plain_levels`].
    fn read_levels(&self, _y: u32, _levels: &mut [[u8; 4]]) -> io::Result<bool> {
        Ok(false)
    }

    /// The names of further channels, which only an EXR file has room for.
    fn layers(&self) -> &[&'static str] {
        &[]
    }

    /// Fills `values` with those channels of row `y`, interleaved.
    fn read_layers(&self, _y: u32, _values: &mut [f32]) -> io::Result<()> {
        Ok(())
    }
}

/// The kind of file to write. A format ignores the choices that it does not have.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Encoding {
    /// PNG, Targa, JPEG, BMP, PPM, HDR or EXR.
    pub format: Format,
    /// Bits in a channel: up to 16 for PNG and PPM; 5 makes a 16-bit Targa.
    pub bits: u8,
    /// Whether PNG, Targa, BMP and EXR files get an alpha channel.
    pub alpha: bool,
    /// Whether PNG, Targa, JPEG and PPM files hold grey levels only.
    pub grey: bool,
    /// Whether a Targa file is run-length encoded.
    pub run_length: bool,
    /// Whether a PPM file holds decimal numbers rather than bytes.
    pub ascii: bool,
    /// For a Targa file, a layout that replaces all the choices above.
    pub raw: Option<RawTarga>,
    /// The quality of a JPEG file, from 1 to 100.
    pub quality: u8,
    /// The dithering of files of whole numbers.
    pub dither: Option<Dither>,
}

impl Encoding {
    /// Eight bits of opaque colour.
    pub fn new(format: Format) -> Encoding {
        Encoding {
            format,
            bits: 8,
            alpha: false,
            grey: false,
            run_length: false,
            ascii: false,
            raw: None,
            quality: 95,
            dither: None,
        }
    }

    /// The default for the format that the extension of `path` names, if we can write it.
    pub fn for_path(path: &Path) -> Option<Encoding> {
        Some(Encoding::new(match path.extension()?.to_str()?.to_lowercase().as_str() {
            "png" => Format::Png,
            "tga" => Format::Targa,
            "jpg" | "jpeg" => Format::Jpeg,
            "ppm" => Format::Pnm,
            "bmp" => Format::Bmp,
            "hdr" => Format::Hdr,
            "exr" => Format::Exr,
            _ => return None,
        }))
    }

    /// If its colours are 8-bit levels, each rounded by itself: whether it has an alpha channel too.
    pub(crate) fn plain_levels(self) -> Option<bool> {
        let alpha = match self.format {
            Format::Png | Format::Bmp => self.alpha,
            Format::Targa if self.raw.is_none() => self.alpha,
            Format::Jpeg | Format::Pnm => false,
            _ => return None,
        };
        (self.bits == 8 && !self.grey && self.dither.is_none()).then_some(alpha)
    }

    /// Writes `raster` to the file `path`, which is replaced only by a complete picture.
    pub fn save(self, raster: &dyn Raster, tone: Tone, path: &Path) -> io::Result<()> {
        if self.format == Format::Exr && !atomic::is_stream(path) {
            return atomic::write(path, |out| self.exr(raster, tone, out));
        }
        atomic::write(path, |out| self.write(raster, tone, out))
    }

    /// Writes `raster` to a stream.
    pub fn write(self, raster: &dyn Raster, tone: Tone, out: &mut dyn Write) -> io::Result<()> {
        let bytes_only = Encoding { bits: 8, ..self };
        let levels = |encoding| Levels::new(raster, tone, encoding);
        match self.format {
            Format::Png => png(
                levels(Encoding { bits: if self.bits > 8 { 16 } else { self.bits }, ..self }),
                tone,
                out,
            ),
            Format::Jpeg => jpeg(levels(Encoding { alpha: false, ..bytes_only }), out),
            Format::Targa if let Some(raw) = self.raw => raw.write(raster, out),
            Format::Targa => plain::targa(
                levels(if self.bits == 5 && !self.grey { self } else { bytes_only }),
                out,
            ),
            Format::Bmp => bmp(levels(Encoding { grey: false, ..bytes_only }), out),
            Format::Pnm => plain::ppm(levels(Encoding { alpha: false, ..self }), out),
            Format::Hdr => plain::hdr(raster, tone, out),
            Format::Exr => {
                // The table of offsets at the start of the file is known only at the end.
                let mut file = io::Cursor::new(Vec::new());
                self.exr(raster, tone, &mut file)?;
                out.write_all(file.get_ref())
            }
            Format::Gif | Format::WebP | Format::Tiff | Format::Iff => {
                Err(io::ErrorKind::Unsupported.into())
            }
        }
    }

    fn exr(self, raster: &dyn Raster, tone: Tone, out: impl Write + Seek) -> io::Result<()> {
        let (colours, extra) = (3 + usize::from(self.alpha), raster.layers().len());
        let names = &[&["R", "G", "B", "A"][..colours], raster.layers()].concat();
        let mut layers = vec![0.0; extra * raster.size().0 as usize];
        let mut pixels = vec![[0.0; 4]; raster.size().0 as usize];
        openexr::write(out, raster.size(), names, None, |y, row| {
            raster.read_row(y, &mut pixels)?;
            raster.read_layers(y, &mut layers)?;
            for (x, samples) in row.chunks_mut(names.len()).enumerate() {
                let pixel = if self.alpha {
                    premultiplied_light(pixels[x], tone)
                } else {
                    light(pixels[x], tone)
                };
                samples[..colours].copy_from_slice(&pixel[..colours]);
                samples[colours..].copy_from_slice(&layers[x * extra..][..extra]);
            }
            Ok(())
        })
    }
}

fn light([r, g, b, alpha]: Pixel, tone: Tone) -> Pixel {
    let decode = |value: f32| tone.working.decode(value.into()) as f32;
    [decode(r), decode(g), decode(b), alpha]
}

/// An EXR file is premultiplied in linear light, but the film in the scene's own numbers. So the curve applies to the
/// straight colour.
pub fn premultiplied_light(pixel: Pixel, tone: Tone) -> Pixel {
    let straight = straighten(pixel);
    if straight[3] == 0.0 {
        return light(pixel, tone);
    }
    let [r, g, b, coverage] = light(straight, tone);
    [r * coverage, g * coverage, b * coverage, pixel[3]]
}

/// A raster as the whole numbers of one encoding.
struct Levels<'a> {
    raster: &'a dyn Raster,
    encoding: Encoding,
    quantiser: Quantiser,
    width: u32,
    height: u32,
    pixels: Vec<Pixel>,
    ready: Vec<[u8; 4]>,
    levels: Vec<[u16; 4]>,
    bytes: Vec<u8>,
}

impl Levels<'_> {
    fn new(raster: &dyn Raster, tone: Tone, encoding: Encoding) -> Levels<'_> {
        let (width, height) = raster.size();
        let quantiser = Quantiser::new(tone, encoding.bits, encoding.dither);
        let pixels = vec![[0.0; 4]; width as usize];
        Levels {
            raster,
            encoding,
            quantiser,
            width,
            height,
            pixels,
            ready: vec![[0; 4]; width as usize],
            levels: Vec::new(),
            bytes: Vec::new(),
        }
    }

    /// Red, green, blue and straight alpha for each pixel of row `y`.
    fn row(&mut self, y: u32) -> io::Result<&[[u16; 4]]> {
        if self.raster.read_levels(y, &mut self.ready)? {
            self.levels = self.ready.iter().map(|pixel| pixel.map(u16::from)).collect();
            return Ok(&self.levels);
        }
        self.raster.read_row(y, &mut self.pixels)?;
        if self.encoding.alpha {
            self.pixels.iter_mut().for_each(|pixel| *pixel = straighten(*pixel));
        }
        if self.encoding.grey {
            self.pixels
                .iter_mut()
                .for_each(|pixel| *pixel = [grey(*pixel), grey(*pixel), grey(*pixel), pixel[3]]);
        }
        self.quantiser.row(y, &self.pixels, &mut self.levels);
        if self.encoding.format == Format::Png && self.encoding.bits < 8 {
            // The few levels are spread over a whole byte.
            let top = (1 << self.encoding.bits) - 1;
            self.levels
                .as_flattened_mut()
                .iter_mut()
                .for_each(|level| *level = (255 * *level + top / 2) / top);
        }
        Ok(&self.levels)
    }

    /// The `channels` of each pixel of row `y`, as bytes or, above eight bits, big-endian words.
    fn bytes(&mut self, y: u32, channels: &[usize]) -> io::Result<&[u8]> {
        if channels == [0, 1, 2] && self.raster.read_levels(y, &mut self.ready)? {
            self.bytes.resize(3 * self.ready.len(), 0);
            for (bytes, &[r, g, b, _]) in self.bytes.as_chunks_mut().0.iter_mut().zip(&self.ready) {
                *bytes = [r, g, b];
            }
            return Ok(&self.bytes);
        }
        self.row(y)?;
        self.bytes.clear();
        for pixel in &self.levels {
            if self.encoding.bits > 8 {
                self.bytes
                    .extend(channels.iter().flat_map(|&channel| pixel[channel].to_be_bytes()));
            } else {
                self.bytes.extend(channels.iter().map(|&channel| pixel[channel] as u8));
            }
        }
        Ok(&self.bytes)
    }

    /// The bytes of all rows, for an encoder that takes no less.
    fn whole(&mut self) -> io::Result<Vec<u8>> {
        let channels = self.channels();
        let mut bytes =
            Vec::with_capacity(self.width as usize * self.height as usize * channels.len());
        for y in 0..self.height {
            bytes.extend_from_slice(self.bytes(y, channels)?);
        }
        Ok(bytes)
    }

    /// The channels of a format that stores red first.
    fn channels(&self) -> &'static [usize] {
        match (self.encoding.grey, self.encoding.alpha) {
            (true, false) => &[0],
            (true, true) => &[0, 3],
            (false, false) => &[0, 1, 2],
            (false, true) => &[0, 1, 2, 3],
        }
    }
}

fn png(mut levels: Levels, tone: Tone, out: &mut dyn Write) -> io::Result<()> {
    use png::ColorType::{Grayscale, GrayscaleAlpha, Rgb, Rgba};

    let channels = levels.channels();
    let mut encoder = png::Encoder::new(out, levels.width, levels.height);
    encoder.set_color([Grayscale, GrayscaleAlpha, Rgb, Rgba][channels.len() - 1]);
    encoder.set_depth(if levels.encoding.bits > 8 {
        png::BitDepth::Sixteen
    } else {
        png::BitDepth::Eight
    });
    if u64::from(levels.width) * u64::from(levels.height) > SMALL_PNG_PIXELS {
        encoder.set_compression(png::Compression::Fast);
        // Trying every filter on every row makes a rendered picture no smaller.
        encoder.set_filter(png::Filter::Paeth);
    }
    match tone.file {
        Transfer::Srgb => encoder.set_source_srgb(png::SrgbRenderingIntent::Perceptual),
        // The power that is nearest to the whole curve.
        Transfer::Video(_) => encoder.set_source_gamma(png::ScaledFloat::new(1.0 / 1.9)),
        Transfer::Linear => encoder.set_source_gamma(png::ScaledFloat::new(1.0)),
        Transfer::Power(gamma) => {
            encoder.set_source_gamma(png::ScaledFloat::new(1.0 / gamma as f32))
        }
    }
    let mut writer = encoder.write_header()?;
    let mut stream = writer.stream_writer_with_size(1 << 16)?;
    for y in 0..levels.height {
        stream.write_all(levels.bytes(y, channels)?)?;
    }
    stream.finish()?;
    Ok(writer.finish()?)
}

fn jpeg(mut levels: Levels, out: &mut dyn Write) -> io::Result<()> {
    let colour = if levels.encoding.grey { ExtendedColorType::L8 } else { ExtendedColorType::Rgb8 };
    let mut encoder = JpegEncoder::new_with_quality(out, levels.encoding.quality);
    encoder.encode(&levels.whole()?, levels.width, levels.height, colour).map_err(io::Error::other)
}

fn bmp(mut levels: Levels, mut out: &mut dyn Write) -> io::Result<()> {
    let colour =
        if levels.encoding.alpha { ExtendedColorType::Rgba8 } else { ExtendedColorType::Rgb8 };
    BmpEncoder::new(&mut out)
        .encode(&levels.whole()?, levels.width, levels.height, colour)
        .map_err(io::Error::other)
}

#[cfg(test)]
pub(super) mod tests {
    use super::*;
    use crate::picture::Image;

    /// Smooth on the left and flat on the right, so that run-length codes meet both.
    pub struct Ramp;

    impl Ramp {
        fn at(x: usize, y: usize) -> Pixel {
            [x.min(150) as f32 / 200.0, y as f32 / 40.0, 0.25, 1.0]
        }
    }

    impl Raster for Ramp {
        fn size(&self) -> (u32, u32) {
            (301, 19)
        }

        fn read_row(&self, y: u32, pixels: &mut [Pixel]) -> io::Result<()> {
            pixels.iter_mut().enumerate().for_each(|(x, pixel)| *pixel = Ramp::at(x, y as usize));
            Ok(())
        }
    }

    /// The encodings that the tests write, each with the error that it may make.
    pub fn encodings() -> Vec<(Encoding, f32)> {
        let [png, targa, ppm, bmp] =
            [Format::Png, Format::Targa, Format::Pnm, Format::Bmp].map(Encoding::new);
        let half_level = 0.501 / 255.0;
        vec![
            (png, half_level),
            (Encoding { bits: 16, alpha: true, ..png }, 1e-5),
            (Encoding { grey: true, ..png }, half_level),
            (targa, half_level),
            (Encoding { run_length: true, alpha: true, ..targa }, half_level),
            (Encoding { run_length: true, grey: true, ..targa }, half_level),
            (Encoding { run_length: true, bits: 5, ..targa }, 0.501 / 31.0),
            (ppm, half_level),
            (Encoding { bits: 16, grey: true, ..ppm }, 1e-5),
            (bmp, half_level),
            (Encoding::new(Format::Jpeg), 0.02),
            (Encoding::new(Format::Hdr), 0.004),
            (Encoding { alpha: true, ..Encoding::new(Format::Exr) }, 0.0),
        ]
    }

    #[test]
    fn every_encoding_is_read_back() {
        let tone = Tone { file: Transfer::Linear, ..Tone::default() };
        for (encoding, tolerance) in encodings() {
            let mut file = Vec::new();
            encoding.write(&Ramp, tone, &mut file).unwrap();
            let image = Image::decode(&file).unwrap();
            assert_eq!((image.width, image.height, image.format), (301, 19, encoding.format));
            for (x, y) in (0..301).flat_map(|x| (0..19).map(move |y| (x, y))) {
                let mut expected = Ramp::at(x, y);
                if encoding.grey {
                    expected = [grey(expected), grey(expected), grey(expected), 1.0];
                }
                let close =
                    image.rgba(x, y).iter().zip(expected).all(|(a, b)| (a - b).abs() <= tolerance);
                assert!(close, "{encoding:?} at {x}, {y}: {:?}", image.rgba(x, y));
            }
        }
    }
}
