//! The formats that are a header followed by rows: Targa, PPM and Radiance HDR.
//!
//! The `image` crate cannot write these as we need them. It has no 16-bit Targa and no PPM of 2 to 15 bits, and it
//! takes only whole pictures, which as the floats of an HDR file would need twelve bytes of memory for each pixel.

use std::io::{self, Write};

use super::{Encoding, Levels, Raster, light};
use crate::picture::Tone;
use crate::picture::targa::{HEADER_BYTES, REPEAT, RUN_LENGTH, TOP_FIRST};

const BGR: &[usize] = &[2, 1, 0];
const BGRA: &[usize] = &[2, 1, 0, 3];
/// The most pixels in one Targa packet, and the most bytes in one literal stretch of an HDR row.
const PACKET: usize = 128;

pub fn targa(mut levels: Levels, out: &mut dyn Write) -> io::Result<()> {
    let Encoding { bits, alpha, grey, run_length, .. } = levels.encoding;
    let (channels, pixel_bytes) = match (grey, bits, alpha) {
        (true, ..) => (&[0][..], 1),
        (false, 5, _) => (BGRA, 2),
        (false, _, false) => (BGR, 3),
        (false, _, true) => (BGRA, 4),
    };
    let mut header = [0; HEADER_BYTES];
    header[2] = if grey { 3 } else { 2 } | if run_length { RUN_LENGTH } else { 0 };
    header[12..14].copy_from_slice(&(levels.width as u16).to_le_bytes());
    header[14..16].copy_from_slice(&(levels.height as u16).to_le_bytes());
    header[16] = 8 * pixel_bytes as u8;
    header[17] = TOP_FIRST | if pixel_bytes == 4 { 8 } else { 0 };
    out.write_all(&header)?;

    // Polyray sets the top bit of a 16-bit pixel that is not opaque, and reads it back that way.
    let word = |&[r, g, b, a]: &[u16; 4]| {
        (u16::from(alpha && a < 31) << 15 | r << 10 | g << 5 | b).to_le_bytes()
    };
    for y in 0..levels.height {
        let row = match pixel_bytes {
            2 => levels.row(y)?.iter().flat_map(word).collect(),
            _ => levels.bytes(y, channels)?.to_vec(),
        };
        if run_length { write_packets(&row, pixel_bytes, out)? } else { out.write_all(&row)? }
    }
    Ok(())
}

pub(super) fn write_packets(
    mut row: &[u8],
    pixel_bytes: usize,
    out: &mut dyn Write,
) -> io::Result<()> {
    while !row.is_empty() {
        let pixels = || row.chunks(pixel_bytes).take(PACKET);
        let mut count = pixels().take_while(|pixel| *pixel == &row[..pixel_bytes]).count();
        if count > 1 {
            out.write_all(&[REPEAT | (count - 1) as u8])?;
            out.write_all(&row[..pixel_bytes])?;
        } else {
            count =
                pixels().zip(pixels().skip(1)).position(|(a, b)| a == b).unwrap_or(pixels().len());
            out.write_all(&[(count - 1) as u8])?;
            out.write_all(&row[..count * pixel_bytes])?;
        }
        row = &row[count * pixel_bytes..];
    }
    Ok(())
}

pub fn ppm(mut levels: Levels, out: &mut dyn Write) -> io::Result<()> {
    let kind = if levels.encoding.ascii { 2 } else { 5 } + u8::from(!levels.encoding.grey);
    writeln!(
        out,
        "P{kind}\n{} {}\n{}",
        levels.width,
        levels.height,
        (1u32 << levels.encoding.bits) - 1
    )?;
    let channels = levels.channels();
    for y in 0..levels.height {
        if !levels.encoding.ascii {
            out.write_all(levels.bytes(y, channels)?)?;
            continue;
        }
        for pixel in levels.row(y)? {
            let numbers: Vec<_> =
                channels.iter().map(|&channel| pixel[channel].to_string()).collect();
            writeln!(out, "{}", numbers.join(" "))?;
        }
    }
    Ok(())
}

pub fn hdr(raster: &dyn Raster, tone: Tone, out: &mut dyn Write) -> io::Result<()> {
    let (width, height) = raster.size();
    writeln!(out, "#?RADIANCE\nFORMAT=32-bit_rle_rgbe\n\n-Y {height} +X {width}")?;
    let mut pixels = vec![[0.0; 4]; width as usize];
    for y in 0..height {
        raster.read_row(y, &mut pixels)?;
        let row: Vec<[u8; 4]> =
            pixels.iter().map(|pixel| shared_exponent(light(*pixel, tone))).collect();
        // At these widths a flat row could be mistaken for the start of a coded one.
        if !(8..0x8000).contains(&width) {
            out.write_all(row.as_flattened())?;
            continue;
        }
        out.write_all(&[2, 2, (width >> 8) as u8, width as u8])?;
        for channel in 0..4 {
            for stretch in row.chunks(PACKET) {
                let bytes = stretch.iter().map(|pixel| pixel[channel]);
                out.write_all(
                    &std::iter::once(stretch.len() as u8).chain(bytes).collect::<Vec<u8>>(),
                )?;
            }
        }
    }
    Ok(())
}

/// Ward's RGBE: three mantissas of eight bits, and the exponent of the largest.
fn shared_exponent([r, g, b, _]: [f32; 4]) -> [u8; 4] {
    let largest = r.max(g).max(b).min(1e38);
    if largest < 1e-32 || largest.is_nan() {
        return [0; 4];
    }
    let exponent = largest.log2().floor() + 1.0;
    let mantissa = |value: f32| (value * (8.0 - exponent).exp2()) as u8;
    [mantissa(r), mantissa(g), mantissa(b), (exponent + 128.0) as u8]
}
