//! Recognising an image file, and decoding the kinds that libraries know.
//!
//! Every decoder checks the size that a header claims before it takes memory for it.

use std::io::Cursor;

use ::image::codecs::bmp::BmpDecoder;
use ::image::{DynamicImage, ImageDecoder, ImageFormat, ImageReader};

use super::{Format, Image, Layout, Samples, Transfer, exr_image, iff, targa, tiff};
use crate::source::limits::IMAGE_PIXELS;

/// A decoded value, or what is wrong with the file.
pub type Decoded<T = Image> = Result<T, Box<dyn std::error::Error + Send + Sync>>;

/// No format packs more pixels into a byte: deflate reaches 1,032 bytes, of eight pixels each.
const MOST_PIXELS_PER_BYTE: usize = 10_000;
/// Images this small are believed whatever the size of their file.
const HARMLESS_PIXELS: usize = 1 << 22;

const UNREAD_KINDS: &str =
    "it is an AVIF, HEIF, JPEG XL or JPEG 2000 file; convert it with `magick FILE out.png`";

impl Image {
    /// Decodes a file of any known kind.
    pub fn decode(bytes: &[u8]) -> Decoded {
        let mut image = match bytes {
            [0x89, b'P', b'N', b'G', ..] => png(bytes),
            [b'G', b'I', b'F', b'8', ..] => gif(bytes),
            [b'B', b'M', ..] => bmp(bytes),
            [b'F', b'O', b'R', b'M', ..] => iff::decode(bytes),
            [0x76, 0x2f, 0x31, 0x01, ..] => exr_image::decode(bytes),
            [0xff, 0xd8, 0xff, ..] => plain(bytes, ImageFormat::Jpeg, Format::Jpeg),
            [b'P', b'1'..=b'7', ..] => plain(bytes, ImageFormat::Pnm, Format::Pnm),
            [b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..] => tiff::decode(bytes),
            [b'R', b'I', b'F', b'F', _, _, _, _, b'W', b'E', b'B', b'P', ..] => {
                plain(bytes, ImageFormat::WebP, Format::WebP)
            }
            [_, _, _, _, b'f', b't', b'y', b'p', ..]
            | [0xff, 0x0a, ..]
            | [0, 0, 0, 12, b'J' | b'j', ..]
                if !targa::is_plausible(bytes) =>
            {
                Err(UNREAD_KINDS.into())
            }
            [b'#', b'?', ..] => plain(bytes, ImageFormat::Hdr, Format::Hdr),
            _ if targa::is_plausible(bytes) => targa::decode(bytes),
            _ => {
                Err("it is not a PNG, Targa, JPEG, GIF, BMP, PPM, TIFF, WebP, IFF, HDR or EXR file"
                    .into())
            }
        }?;
        // Old programs wrote indices beyond their palettes, and viewers show those as black.
        if let (Layout::Indexed, Samples::U8(indices)) = (image.layout, &image.samples) {
            let needed = usize::from(indices.iter().copied().max().unwrap_or(0)) + 1;
            image.palette.resize(needed.max(image.palette.len()), [0, 0, 0, u8::MAX]);
        }
        Ok(image)
    }
}

/// The number of pixels, if `file` may really hold an image of this size.
pub fn checked_pixels(width: usize, height: usize, file: &[u8]) -> Decoded<usize> {
    match width.saturating_mul(height) {
        0 => Err("it has no pixels".into()),
        pixels if pixels > IMAGE_PIXELS => {
            Err(format!("{width} x {height} is more than {IMAGE_PIXELS} pixels").into())
        }
        pixels if pixels > HARMLESS_PIXELS && pixels / MOST_PIXELS_PER_BYTE > file.len() => {
            Err(format!("the file is too short for {width} x {height} pixels").into())
        }
        pixels => Ok(pixels),
    }
}

/// A byte for each sample of rows that pack several into a byte. Levels, unlike indices, are scaled up to 255.
pub fn unpack(
    packed: &[u8],
    row_bytes: usize,
    width: usize,
    bits: usize,
    are_indices: bool,
) -> Vec<u8> {
    let mask = (1u8 << bits) - 1;
    let scale = if are_indices { 1 } else { u8::MAX / mask };
    let sample =
        |row: &[u8], x: usize| (row[x * bits / 8] >> (8 - bits - x * bits % 8) & mask) * scale;
    packed.chunks_exact(row_bytes).flat_map(|row| (0..width).map(|x| sample(row, x))).collect()
}

fn opaque_palette(rgb: &[u8]) -> Vec<[u8; 4]> {
    rgb.as_chunks().0.iter().map(|&[r, g, b]| [r, g, b, u8::MAX]).collect()
}

fn png(bytes: &[u8]) -> Decoded {
    let mut reader = png::Decoder::new(Cursor::new(bytes)).read_info()?;
    let (width, height) = (reader.info().width as usize, reader.info().height as usize);
    checked_pixels(width, height, bytes)?;
    let mut data = vec![0; reader.output_buffer_size().ok_or("it is too large")?];
    let frame = reader.next_frame(&mut data)?;
    if (frame.width as usize, frame.height as usize) != (width, height) {
        return Err("its first frame does not fill it".into());
    }
    let layout = match frame.color_type {
        png::ColorType::Indexed => Layout::Indexed,
        png::ColorType::Grayscale => Layout::Grey,
        png::ColorType::GrayscaleAlpha => Layout::GreyAlpha,
        png::ColorType::Rgb => Layout::Rgb,
        png::ColorType::Rgba => Layout::Rgba,
    };
    let samples = match frame.bit_depth as usize {
        16 => {
            Samples::U16(data.as_chunks().0.iter().map(|pair| u16::from_be_bytes(*pair)).collect())
        }
        8 => Samples::U8(data),
        bits => Samples::U8(unpack(&data, frame.line_size, width, bits, layout == Layout::Indexed)),
    };
    let info = reader.info();
    let mut image = Image::new(Format::Png, width, height, layout, samples);
    if layout == Layout::Indexed {
        image.palette = opaque_palette(info.palette.as_deref().unwrap_or_default());
        for (entry, alpha) in image.palette.iter_mut().zip(info.trns.as_deref().unwrap_or_default())
        {
            entry[3] = *alpha;
        }
    }
    let exponent = info
        .gama_chunk
        .map(|gamma| f64::from(gamma.into_scaled()) / 1e5)
        .filter(|exponent| *exponent > 0.0);
    image.declared_transfer = info
        .srgb
        .map(|_| Transfer::Srgb)
        .or(exponent.map(|exponent| Transfer::Power(1.0 / exponent)));
    Ok(image)
}

fn gif(bytes: &[u8]) -> Decoded {
    let mut decoder = gif::DecodeOptions::new().read_info(bytes)?;
    let frame = decoder.next_frame_info()?.ok_or("it holds no picture")?.clone();
    let (width, height) = (usize::from(frame.width), usize::from(frame.height));
    let mut indices = vec![0; checked_pixels(width, height, bytes)?];
    let mut palette = opaque_palette(decoder.palette()?);
    decoder.read_into_buffer(&mut indices)?;
    if let Some(entry) = frame.transparent.and_then(|index| palette.get_mut(usize::from(index))) {
        entry[3] = 0;
    }
    Ok(Image {
        palette,
        ..Image::new(Format::Gif, width, height, Layout::Indexed, Samples::U8(indices))
    })
}

fn bmp(bytes: &[u8]) -> Decoded {
    let mut decoder = BmpDecoder::new(Cursor::new(bytes))?;
    let Some(palette) = decoder.get_palette().map(|entries| opaque_palette(entries.as_flattened()))
    else {
        return plain(bytes, ImageFormat::Bmp, Format::Bmp);
    };
    // The decoder can hand over indices only when each fills a byte, so look the colours up again.
    decoder.set_indexed_color(bytes.get(28) == Some(&8) && bytes.get(30) == Some(&0));
    let mut image = from_decoder(decoder, bytes, Format::Bmp)?;
    if let (Layout::Rgb, Samples::U8(colours)) = (image.layout, &image.samples) {
        let index = |colour: &[u8]| {
            palette.iter().position(|entry| entry[..3] == *colour).unwrap_or(0) as u8
        };
        image.samples = Samples::U8(colours.chunks(3).map(index).collect());
    }
    Ok(Image { layout: Layout::Indexed, palette, ..image })
}

fn plain(bytes: &[u8], codec: ImageFormat, format: Format) -> Decoded {
    let mut reader = ImageReader::with_format(Cursor::new(bytes), codec);
    let mut limits = ::image::Limits::default();
    limits.max_alloc = Some(IMAGE_PIXELS as u64 * 16);
    reader.limits(limits);
    from_decoder(reader.into_decoder()?, bytes, format)
}

fn from_decoder(decoder: impl ImageDecoder, bytes: &[u8], format: Format) -> Decoded {
    let (width, height) = (decoder.dimensions().0 as usize, decoder.dimensions().1 as usize);
    checked_pixels(width, height, bytes)?;
    let (layout, samples) = match DynamicImage::from_decoder(decoder)? {
        DynamicImage::ImageLuma8(pixels) => (Layout::Grey, Samples::U8(pixels.into_raw())),
        DynamicImage::ImageLumaA8(pixels) => (Layout::GreyAlpha, Samples::U8(pixels.into_raw())),
        DynamicImage::ImageRgb8(pixels) => (Layout::Rgb, Samples::U8(pixels.into_raw())),
        DynamicImage::ImageRgba8(pixels) => (Layout::Rgba, Samples::U8(pixels.into_raw())),
        DynamicImage::ImageLuma16(pixels) => (Layout::Grey, Samples::U16(pixels.into_raw())),
        DynamicImage::ImageLumaA16(pixels) => (Layout::GreyAlpha, Samples::U16(pixels.into_raw())),
        DynamicImage::ImageRgb16(pixels) => (Layout::Rgb, Samples::U16(pixels.into_raw())),
        DynamicImage::ImageRgba16(pixels) => (Layout::Rgba, Samples::U16(pixels.into_raw())),
        DynamicImage::ImageRgb32F(pixels) => (Layout::Rgb, Samples::F32(pixels.into_raw())),
        other => (Layout::Rgba, Samples::F32(other.into_rgba32f().into_raw())),
    };
    Ok(Image::new(format, width, height, layout, samples))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_shallow_png_keeps_its_indices_and_gamma() {
        let mut file = Vec::new();
        let mut encoder = png::Encoder::new(&mut file, 3, 2);
        encoder.set_color(png::ColorType::Indexed);
        encoder.set_depth(png::BitDepth::Two);
        encoder.set_palette(vec![0, 0, 0, 255, 0, 0, 0, 255, 0]);
        encoder.set_trns(vec![255, 0]);
        encoder.set_source_gamma(png::ScaledFloat::new(0.5));
        encoder.write_header().unwrap().write_image_data(&[0b0001_1000, 0b1110_0100]).unwrap();

        let image = Image::decode(&file).unwrap();
        assert_eq!(image.samples, Samples::U8(vec![0, 1, 2, 3, 2, 1]));
        assert_eq!(image.rgba(1, 0), [1.0, 0.0, 0.0, 0.0]);
        assert_eq!(image.rgba(0, 1), [0.0, 0.0, 0.0, 1.0]);
        assert_eq!(image.declared_transfer, Some(Transfer::Power(2.0)));
    }

    #[test]
    fn a_lying_header_takes_no_memory() {
        assert!(
            Image::decode(b"P6 16000 16000 65535 abc")
                .unwrap_err()
                .to_string()
                .contains("too short")
        );
        assert!(Image::decode(b"#version 3.7; sphere { 0, 1 }").is_err());
    }
}
