//! Targa files, read by hand: scenes use their indices and 16-bit words as heights.

use super::decode::{Decoded, checked_pixels};
use super::{Format, Image, Layout, Samples};

/// The length of the header.
pub const HEADER_BYTES: usize = 18;
/// The bit of the image type that says that pixels come in run-length packets.
pub const RUN_LENGTH: u8 = 8;
/// The descriptor bit that says that the top row comes first.
pub const TOP_FIRST: u8 = 0x20;
const RIGHT_FIRST: u8 = 0x10;
/// The bit of a packet's first byte that makes it a run of one pixel.
pub const REPEAT: u8 = 0x80;

/// Whether `bytes` could be a Targa file, which has no signature.
pub fn is_plausible(bytes: &[u8]) -> bool {
    bytes.len() >= HEADER_BYTES
        && bytes[1] <= 1
        && matches!(bytes[2] & !RUN_LENGTH, 1..=3)
        && matches!(bytes[16], 8 | 15 | 16 | 24 | 32)
}

/// Decodes a plausible file.
pub fn decode(bytes: &[u8]) -> Decoded {
    let word = |at: usize| usize::from(u16::from_le_bytes([bytes[at], bytes[at + 1]]));
    let (kind, width, height, descriptor) = (bytes[2], word(12), word(14), bytes[17]);
    let (entry_bytes, pixel_bytes) =
        (usize::from(bytes[7]).div_ceil(8), usize::from(bytes[16]).div_ceil(8));
    let length = checked_pixels(width, height, bytes)? * pixel_bytes;

    let mut rest = bytes;
    take(&mut rest, HEADER_BYTES + usize::from(bytes[0]))?;
    let map = take(&mut rest, usize::from(bytes[1]) * word(5) * entry_bytes)?;
    let mut data = if kind & RUN_LENGTH == 0 {
        take(&mut rest, length)?.to_vec()
    } else {
        unpack(rest, length, pixel_bytes)?
    };

    let stored_bottom_up = descriptor & TOP_FIRST == 0;
    if stored_bottom_up {
        reverse_groups(&mut data, width * pixel_bytes);
    }
    if descriptor & RIGHT_FIRST != 0 {
        data.chunks_mut(width * pixel_bytes).for_each(|row| reverse_groups(row, pixel_bytes));
    }

    let mut palette = Vec::new();
    let (layout, samples) = match pixel_bytes {
        1 if kind & !RUN_LENGTH == 1 && !map.is_empty() => {
            palette.resize(word(3), [0, 0, 0, u8::MAX]);
            palette.extend(map.chunks(entry_bytes).map(palette_entry));
            palette.truncate(256);
            (Layout::Indexed, Samples::U8(data))
        }
        1 => (Layout::Grey, Samples::U8(data)),
        2 => (
            Layout::Packed555,
            Samples::U16(data.as_chunks().0.iter().map(|pair| u16::from_le_bytes(*pair)).collect()),
        ),
        _ => {
            data.chunks_mut(pixel_bytes).for_each(|bgr| bgr.swap(0, 2));
            (if pixel_bytes == 3 { Layout::Rgb } else { Layout::Rgba }, Samples::U8(data))
        }
    };
    Ok(Image {
        palette,
        stored_bottom_up,
        ..Image::new(Format::Targa, width, height, layout, samples)
    })
}

/// Splits `count` bytes off the front of `rest`.
pub fn take<'a>(rest: &mut &'a [u8], count: usize) -> Decoded<&'a [u8]> {
    Ok(rest.split_off(..count).ok_or("the file is cut short")?)
}

fn unpack(mut rest: &[u8], length: usize, pixel_bytes: usize) -> Decoded<Vec<u8>> {
    let mut data = Vec::new();
    while data.len() < length {
        let packet = take(&mut rest, 1)?[0];
        let count = (usize::from(packet & !REPEAT) + 1) * pixel_bytes;
        let stored = take(&mut rest, if packet & REPEAT == 0 { count } else { pixel_bytes })?;
        data.extend(stored.iter().cycle().take(count));
    }
    data.truncate(length);
    Ok(data)
}

/// Reverses the order of the groups of `size` bytes, but not the bytes within them.
fn reverse_groups(data: &mut [u8], size: usize) {
    data.reverse();
    data.chunks_mut(size).for_each(<[u8]>::reverse);
}

fn palette_entry(stored: &[u8]) -> [u8; 4] {
    match *stored {
        [low, high] => {
            let field =
                |shift: u16| ((u16::from_le_bytes([low, high]) >> shift & 31) * 255 / 31) as u8;
            [field(10), field(5), field(0), u8::MAX]
        }
        [b, g, r] => [r, g, b, u8::MAX],
        [b, g, r, alpha, ..] => [r, g, b, alpha],
        _ => [stored[0], stored[0], stored[0], u8::MAX],
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_packed_bottom_up_palette_file_is_read() {
        let header = [0, 1, 9, 0, 0, 2, 0, 24, 0, 0, 0, 0, 2, 0, 2, 0, 8, 0];
        let file = [&header[..], &[255, 0, 0, 0, 0, 255], &[REPEAT | 2, 1, 0, 0]].concat();
        let image = Image::decode(&file).unwrap();
        assert_eq!(image.samples, Samples::U8(vec![1, 0, 1, 1]));
        assert_eq!(image.palette, [[0, 0, 255, 255], [255, 0, 0, 255]]);
        assert!(image.stored_bottom_up);
        assert!(Image::decode(&file[..file.len() - 1]).is_err());
    }
}
