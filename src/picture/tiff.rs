//! Reading TIFF and BigTIFF files. The `tiff` crate unpacks the samples, and this gives them their meaning.

use std::io::Cursor;

use tiff::ColorType;
use tiff::decoder::{Decoder, DecodingResult, Limits};
use tiff::tags::{ExtraSamples, PhotometricInterpretation, Tag};

use super::decode::{Decoded, checked_pixels, unpack};
use super::{Format, Image, Layout, Samples};

const HOW_TO_CONVERT: &str = "convert it to PNG, for example with `magick in.tif out.png`";

/// Decodes the first picture of the file.
pub fn decode(bytes: &[u8]) -> Decoded {
    let mut decoder = Decoder::new(Cursor::new(bytes))?;
    let Some(map) = colour_map(&mut decoder)? else { return decode_samples(bytes, false) };
    let first_directory = decoder.ifd_pointer().ok_or("it holds no picture")?.0;
    let relabelled =
        palette_as_grey(bytes, first_directory).ok_or("its list of tags is damaged")?;
    let image = decode_samples(&relabelled, true)?;
    if image.layout != Layout::Grey || !matches!(image.samples, Samples::U8(_)) {
        return Err(format!(
            "it is a palette TIFF with alpha or over 256 colours; {HOW_TO_CONVERT}"
        )
        .into());
    }
    let count = map.len() / 3;
    let channel = |index: usize| (map[index] >> 8) as u8;
    let entry =
        |index| [channel(index), channel(count + index), channel(2 * count + index), u8::MAX];
    Ok(Image { layout: Layout::Indexed, palette: (0..count).map(entry).collect(), ..image })
}

/// All reds, then all greens, then all blues, if the file has a palette.
fn colour_map(decoder: &mut Decoder<Cursor<&[u8]>>) -> Decoded<Option<Vec<u16>>> {
    let meaning = decoder.find_tag_unsigned(Tag::PhotometricInterpretation)?;
    let has_palette = meaning == Some(PhotometricInterpretation::RGBPalette.to_u16());
    Ok(has_palette.then(|| decoder.get_tag_u16_vec(Tag::ColorMap)).transpose()?)
}

/// A copy of the file that calls its indices grey levels, since the crate refuses palettes.
fn palette_as_grey(bytes: &[u8], directory: u64) -> Option<Vec<u8>> {
    let short =
        |value: u16| if bytes[0] == b'I' { value.to_le_bytes() } else { value.to_be_bytes() };
    // The sizes of the count of entries, of an entry, and of its part before the value.
    let (count, entry, head) = if bytes[2..4] == short(43) { (8, 20, 12) } else { (2, 12, 8) };
    let mut copy = bytes.to_vec();
    let mut entries =
        copy.get_mut(usize::try_from(directory).ok()?..)?.get_mut(count..)?.chunks_exact_mut(entry);
    let entry =
        entries.find(|entry| entry[..2] == short(Tag::PhotometricInterpretation.to_u16()))?;
    entry[head..head + 2].copy_from_slice(&short(PhotometricInterpretation::BlackIsZero.to_u16()));
    Some(copy)
}

fn decode_samples(bytes: &[u8], are_indices: bool) -> Decoded {
    let unsupported = |why: tiff::TiffError| match why {
        tiff::TiffError::UnsupportedError(form) => {
            format!("it is a form of TIFF that cannot be read ({form}); {HOW_TO_CONVERT}")
        }
        other => other.to_string(),
    };
    let mut decoder = Decoder::new(Cursor::new(bytes))?;
    let (width, height) =
        decoder.dimensions().map(|(width, height)| (width as usize, height as usize))?;
    let colour = decoder.colortype().map_err(unsupported)?;
    let (channels, bits) = (usize::from(colour.num_samples()), usize::from(colour.bit_depth()));
    let pixels = checked_pixels(width * channels.div_ceil(4), height, bytes)?;
    let mut limits = Limits::default();
    limits.decoding_buffer_size = 32 * pixels;
    limits.intermediate_buffer_size = limits.intermediate_buffer_size.max(bytes.len());
    let (mut decoder, mut stored) = (decoder.with_limits(limits), DecodingResult::U8(Vec::new()));
    let planes = decoder.read_image_to_buffer(&mut stored).map_err(unsupported)?.planes;
    let layout = match (colour, channels) {
        (ColorType::Gray(_), _) => Layout::Grey,
        (ColorType::Multiband { .. }, 2) => Layout::GreyAlpha,
        (ColorType::RGB(_) | ColorType::YCbCr(8) | ColorType::Multiband { .. }, 3) => Layout::Rgb,
        (ColorType::RGBA(_) | ColorType::CMYK(_), _) => Layout::Rgba,
        _ => return Err(format!("it is a TIFF with {colour:?} colours; {HOW_TO_CONVERT}").into()),
    };
    let shape = Shape { count: width * height * channels, planes };
    let samples = match (stored, bits) {
        (DecodingResult::U8(packed), 1 | 2 | 4) if channels == 1 => {
            let row_bytes = (width * bits).div_ceil(8);
            Samples::U8(shape.interleaved(unpack(&packed, row_bytes, width, bits, are_indices))?)
        }
        (DecodingResult::U8(all), 8) => Samples::U8(shape.interleaved(all)?),
        (DecodingResult::U16(all), 16) => Samples::U16(shape.interleaved(all)?),
        (DecodingResult::F32(all), _) => Samples::F32(shape.interleaved(all)?),
        (DecodingResult::F16(all), _) => shape.floats(all, f32::from)?,
        (DecodingResult::F64(all), _) => shape.floats(all, |value| value as f32)?,
        (DecodingResult::U32(all), 32) => {
            shape.floats(all, |value| value as f32 / u32::MAX as f32)?
        }
        _ => {
            return Err(format!(
                "it is a TIFF of signed or {bits}-bit whole numbers; {HOW_TO_CONVERT}"
            )
            .into());
        }
    };
    let mut image = Image::new(Format::Tiff, width, height, layout, samples);
    let extras: Vec<u16> = decoder.find_tag_unsigned_vec(Tag::ExtraSamples)?.unwrap_or_default();
    match colour {
        ColorType::YCbCr(_) => convert(&mut image, from_ycbcr),
        ColorType::CMYK(_) => convert(&mut image, |ink| {
            [0, 1, 2, 3].map(|at| if at < 3 { (1.0 - ink[at]) * (1.0 - ink[3]) } else { 1.0 })
        }),
        // The alpha of a TIFF image counts as premultiplied, so that is done here for a file that says it is not.
        _ if image.has_alpha()
            && extras.first() == Some(&ExtraSamples::UnassociatedAlpha.to_u16()) =>
        {
            let last = channels - 1;
            convert(&mut image, |pixel| {
                [0, 1, 2, 3].map(|at| if at < last { pixel[at] * pixel[last] } else { pixel[at] })
            });
        }
        _ => {}
    }
    Ok(image)
}

/// How many samples a picture has, and in how many separate planes they are stored.
struct Shape {
    count: usize,
    planes: usize,
}

impl Shape {
    fn interleaved<T: Copy>(&self, stored: Vec<T>) -> Decoded<Vec<T>> {
        let Self { count, planes } = *self;
        if stored.len() != count {
            return Err(format!("it is a TIFF with further channels; {HOW_TO_CONVERT}").into());
        }
        let sample = |index: usize| stored[index % planes * (count / planes) + index / planes];
        Ok(if planes > 1 { (0..count).map(sample).collect() } else { stored })
    }

    fn floats<T>(&self, stored: Vec<T>, as_float: impl Fn(T) -> f32) -> Decoded<Samples> {
        self.interleaved(stored.into_iter().map(as_float).collect()).map(Samples::F32)
    }
}

/// Full-range Y, Cb and Cr with the weights of BT.601, which are TIFF's defaults.
fn from_ycbcr([y, cb, cr, _]: [f32; 4]) -> [f32; 4] {
    let [cb, cr] = [cb, cr].map(|chroma| chroma - 128.0 / 255.0);
    [y + 1.402 * cr, y - 0.344_136 * cb - 0.714_136 * cr, y + 1.772 * cb, 1.0]
}

/// Replaces the samples of each pixel, which `change` sees on a scale from 0 to 1.
fn convert(image: &mut Image, change: impl Fn([f32; 4]) -> [f32; 4]) {
    fn each<T: Copy + Into<f32>>(
        samples: &mut [T],
        channels: usize,
        full: f32,
        change: impl Fn([f32; 4]) -> [f32; 4],
        store: impl Fn(f32) -> T,
    ) {
        for pixel in samples.chunks_exact_mut(channels) {
            let changed = change(std::array::from_fn(|at| {
                pixel.get(at).map_or(0.0, |&level| level.into() / full)
            }));
            pixel.iter_mut().zip(changed).for_each(|(level, value)| *level = store(value * full));
        }
    }
    let channels = image.layout.channels();
    match &mut image.samples {
        Samples::U8(all) => each(all, channels, 255.0, change, |level| level.round() as u8),
        Samples::U16(all) => each(all, channels, 65_535.0, change, |level| level.round() as u16),
        Samples::F32(all) => each(all, channels, 1.0, change, |value| value),
    }
}

#[cfg(test)]
mod tests {
    use tiff::encoder::{TiffEncoder, colortype};

    use super::*;

    /// A file of one row of 8-bit samples, with these tags.
    fn tagged(width: u32, channels: usize, samples: &[u8], tags: &[(Tag, &[u16])]) -> Image {
        let mut file = Cursor::new(Vec::new());
        let mut encoder = TiffEncoder::new(&mut file).unwrap();
        let mut directory = encoder.image_directory().unwrap();
        let offset = directory.write_data(samples).unwrap() as u32;
        let numbers = [
            (Tag::ImageWidth, width),
            (Tag::ImageLength, 1),
            (Tag::StripOffsets, offset),
            (Tag::StripByteCounts, samples.len() as u32),
        ];
        numbers.into_iter().for_each(|(tag, number)| directory.write_tag(tag, number).unwrap());
        directory.write_tag(Tag::SamplesPerPixel, channels as u16).unwrap();
        directory.write_tag(Tag::BitsPerSample, &vec![8_u16; channels][..]).unwrap();
        tags.iter().for_each(|&(tag, value)| directory.write_tag(tag, value).unwrap());
        directory.finish().unwrap();
        Image::decode(file.get_ref()).unwrap()
    }

    #[test]
    fn a_palette_keeps_its_indices() {
        let mut map = [0; 3 * 256];
        (map[7], map[2 * 256 + 9]) = (u16::MAX, u16::MAX);
        let image =
            tagged(2, 1, &[7, 9], &[(Tag::PhotometricInterpretation, &[3]), (Tag::ColorMap, &map)]);
        assert_eq!(
            (image.index(1, 0), image.rgba(0, 0), image.rgba(1, 0)),
            (Some(9), [1.0, 0.0, 0.0, 1.0], [0.0, 0.0, 1.0, 1.0])
        );
    }

    #[test]
    fn straight_alpha_is_multiplied_in() {
        let grey = |kind| {
            tagged(
                1,
                2,
                &[200, 51],
                &[(Tag::PhotometricInterpretation, &[1]), (Tag::ExtraSamples, kind)],
            )
            .samples
        };
        assert_eq!(
            (grey(&[2]), grey(&[1])),
            (Samples::U8(vec![40, 51]), Samples::U8(vec![200, 51]))
        );
    }

    #[test]
    fn ycbcr_becomes_rgb() {
        let tags: [(_, &[u16]); 2] =
            [(Tag::PhotometricInterpretation, &[6]), (Tag::ChromaSubsampling, &[1, 1])];
        assert_eq!(tagged(1, 3, &[76, 85, 255], &tags).samples, Samples::U8(vec![254, 0, 0]));
    }

    #[test]
    fn a_big_tiff_of_floats_keeps_them() {
        let mut file = Cursor::new(Vec::new());
        TiffEncoder::new_big(&mut file)
            .unwrap()
            .write_image::<colortype::Gray32Float>(2, 1, &[0.25, 7.0])
            .unwrap();
        assert_eq!(Image::decode(file.get_ref()).unwrap().samples, Samples::F32(vec![0.25, 7.0]));
    }
}
