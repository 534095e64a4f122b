//! Amiga IFF ILBM files: bit planes with a palette, hold-and-modify, or 24 bits of colour.

use super::decode::{Decoded, checked_pixels};
use super::targa::take;
use super::{Format, Image, Layout, Samples};

/// The display mode in which a pixel may change one channel of its left neighbour.
const HOLD_AND_MODIFY: u16 = 0x800;
/// The display mode in which the sixth plane halves a colour.
const HALF_BRIGHT: u16 = 0x80;

/// Decodes a file that begins with `FORM`.
pub fn decode(bytes: &[u8]) -> Decoded {
    if bytes.get(8..12) != Some(b"ILBM") {
        return Err("it is an IFF file, but not an ILBM picture".into());
    }
    let header =
        chunk(bytes, b"BMHD").filter(|header| header.len() >= 11).ok_or("it has no header")?;
    let word = |data: &[u8], at: usize| u16::from_be_bytes([data[at], data[at + 1]]);
    let (width, height) = (usize::from(word(header, 0)), usize::from(word(header, 2)));
    let (planes, has_mask, packed) = (usize::from(header[8]), header[9] == 1, header[10] == 1);
    let mode = chunk(bytes, b"CAMG").filter(|mode| mode.len() >= 4).map_or(0, |mode| word(mode, 2));
    checked_pixels(width, height, bytes)?;
    if !matches!(planes, 1..=8 | 24) {
        return Err(format!("it has {planes} bit planes").into());
    }

    let plane_bytes = width.div_ceil(16) * 2;
    let row_bytes = plane_bytes * (planes + usize::from(has_mask));
    let mut body = chunk(bytes, b"BODY").ok_or("it has no pixels")?;
    let data = if packed {
        unpack(body, row_bytes * height)?
    } else {
        take(&mut body, row_bytes * height)?.to_vec()
    };
    let value = |row: &[u8], x: usize| -> u32 {
        (0..planes)
            .map(|plane| u32::from(row[plane * plane_bytes + x / 8] >> (7 - x % 8) & 1) << plane)
            .sum()
    };
    let values = data.chunks(row_bytes).flat_map(|row| (0..width).map(|x| value(row, x)));

    let colours = chunk(bytes, b"CMAP").unwrap_or_default().as_chunks().0;
    let mut palette: Vec<[u8; 4]> =
        colours.iter().take(256).map(|&[r, g, b]| [r, g, b, u8::MAX]).collect();
    let image =
        |layout, samples| Image::new(Format::Iff, width, height, layout, Samples::U8(samples));
    if planes == 24 {
        return Ok(image(
            Layout::Rgb,
            values.flat_map(|rgb| [rgb as u8, (rgb >> 8) as u8, (rgb >> 16) as u8]).collect(),
        ));
    }
    if mode & HOLD_AND_MODIFY != 0 && planes > 2 {
        return Ok(image(Layout::Rgb, hold_and_modify(values, width, planes - 2, &palette)));
    }
    if mode & HALF_BRIGHT != 0 && palette.len() == 32 {
        palette.extend(colours.iter().map(|&[r, g, b]| [r / 2, g / 2, b / 2, u8::MAX]));
    }
    Ok(Image { palette, ..image(Layout::Indexed, values.map(|index| index as u8).collect()) })
}

fn chunk<'a>(file: &'a [u8], wanted: &[u8; 4]) -> Option<&'a [u8]> {
    let mut rest = file.get(12..)?;
    loop {
        let (name, after) = rest.split_first_chunk::<4>()?;
        let (length, after) = after.split_first_chunk()?;
        let length = u32::from_be_bytes(*length) as usize;
        if name == wanted {
            return Some(&after[..length.min(after.len())]);
        }
        rest = after.get(length.next_multiple_of(2)..)?;
    }
}

/// Undoes the ByteRun1 compression.
fn unpack(mut rest: &[u8], length: usize) -> Decoded<Vec<u8>> {
    let mut data = Vec::new();
    while data.len() < length {
        match usize::from(take(&mut rest, 1)?[0]) {
            literal @ ..128 => data.extend(take(&mut rest, literal + 1)?),
            128 => {}
            run => data.extend(std::iter::repeat_n(take(&mut rest, 1)?[0], 257 - run)),
        }
    }
    data.truncate(length);
    Ok(data)
}

/// Each value's top two bits say whether its low `bits` are an index, or a new blue, red or green.
fn hold_and_modify(
    values: impl Iterator<Item = u32>,
    width: usize,
    bits: usize,
    palette: &[[u8; 4]],
) -> Vec<u8> {
    let entry = |index: u32| palette.get(index as usize).map_or([0; 3], |&[r, g, b, _]| [r, g, b]);
    let mask = (1 << bits) - 1;
    let mut held = [0; 3];
    let colours = values.enumerate().flat_map(|(at, value)| {
        if at % width == 0 {
            held = entry(0);
        }
        match value >> bits {
            0 => held = entry(value),
            control => held[(control as usize + 1) % 3] = ((value & mask) * 255 / mask) as u8,
        }
        held
    });
    colours.collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn planes_are_joined_into_indices() {
        let file = [
            &b"FORM\0\0\0\0ILBM"[..],
            b"BMHD\0\0\0\x0b\0\x03\0\x01\0\0\0\0\x02\0\x01\0",
            b"CMAP\0\0\0\x06\0\0\0\xff\0\0",
            b"BODY\0\0\0\x05\x01\xa0\0\xff\x60",
        ];
        let image = Image::decode(&file.concat()).unwrap();
        assert_eq!(image.samples, Samples::U8(vec![1, 2, 3]));
        assert_eq!(image.rgba(0, 0), [1.0, 0.0, 0.0, 1.0]);
    }

    #[test]
    fn held_colours_change_one_channel() {
        let colours = hold_and_modify([0x2f, 0x1f, 0x3f].into_iter(), 2, 4, &[[0, 0, 0, 255]]);
        assert_eq!(colours, [255, 0, 0, 255, 0, 255, 0, 255, 0]);
    }
}
