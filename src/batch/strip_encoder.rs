//! Encoding a picture from its strips, on another thread while the later ones are traced.
//!
//! It needs each strip finished, as levels, and in order. Otherwise it gives up, and the file is made from the film.

use std::cell::RefCell;
use std::io::{self, Seek};
use std::path::Path;
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::thread::{self, JoinHandle};

use tempfile::SpooledTempFile;

use crate::film::{Levels, Pixels, Strip};
use crate::picture::{Encoding, Pixel, Raster, Tone};

/// Tracing waits once it is so many strips ahead.
const MOST_WAITING: usize = 16;
/// A larger file waits on disk.
const MEMORY_BYTES: usize = 32 << 20;

pub struct StripEncoder(JoinHandle<io::Result<SpooledTempFile>>);

/// A picture whose rows can be read once, from the top.
struct Arrivals {
    size: [u32; 2],
    strips: Receiver<Strip>,
    latest: RefCell<Option<Strip>>,
}

impl StripEncoder {
    /// Gives the encoder, and where to send the strips.
    pub fn start(
        encoding: Encoding,
        tone: Tone,
        size: [u32; 2],
        folder: &Path,
    ) -> io::Result<(Self, SyncSender<Strip>)> {
        let (sender, strips) = sync_channel(MOST_WAITING);
        let mut file = tempfile::spooled_tempfile_in(MEMORY_BYTES, folder);
        let encode = move || {
            encoding.write(
                &Arrivals { size, strips, latest: RefCell::default() },
                tone,
                &mut file,
            )?;
            file.rewind().map(|()| file)
        };
        Ok((Self(thread::Builder::new().name("encoder".into()).spawn(encode)?), sender))
    }

    /// Waits for the file's bytes; none if it has given up. The sender must have been dropped.
    pub fn finish(self) -> Option<SpooledTempFile> {
        self.0.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)).ok()
    }
}

impl Raster for Arrivals {
    fn size(&self) -> (u32, u32) {
        self.size.into()
    }

    fn read_row(&self, _: u32, _: &mut [Pixel]) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }

    fn read_levels(&self, y: u32, levels: &mut [Levels]) -> io::Result<bool> {
        let mut latest = self.latest.borrow_mut();
        if latest.as_ref().is_none_or(|strip| strip.area.rows.end == y) {
            *latest = self.strips.recv().ok();
        }
        match &*latest {
            Some(Strip { area, pixels: Pixels::Levels(all), .. })
                if area.rows.contains(&y) && area.columns.len() == levels.len() =>
            {
                levels.copy_from_slice(&all[area.index(0, y)..][..levels.len()]);
                Ok(true)
            }
            _ => Ok(false),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::film::{Area, Film};
    use crate::picture::Format;

    const SIZE: [u32; 2] = [5, 40];

    /// The PNG file from three strips whose levels spell their places, sent in this order.
    fn encoded(order: &[usize]) -> Option<::image::RgbImage> {
        let channels = Film::COLOUR_CHANNELS.map(String::from).to_vec();
        let mut film = Film::new(SIZE, Area::whole(SIZE), channels, Path::new(".")).unwrap();
        let mut strips: Vec<_> = (0..3).map(|_| film.claim(1).unwrap()).collect();
        let (encoder, sender) =
            StripEncoder::start(Encoding::new(Format::Png), Tone::default(), SIZE, Path::new("."))
                .unwrap();
        for &index in order {
            let mut strip = strips[index].take().unwrap();
            strip.pixels = Pixels::Levels(
                strip
                    .area
                    .pixels()
                    .map(|(x, y)| [x as u8, y as u8, 7, 255])
                    .collect::<Vec<_>>()
                    .into(),
            );
            sender.send(strip).ok();
        }
        drop(sender);
        let file = io::BufReader::new(encoder.finish()?);
        Some(::image::load(file, ::image::ImageFormat::Png).unwrap().into_rgb8())
    }

    #[test]
    fn strips_in_order_make_the_picture_and_others_make_none() {
        let picture = encoded(&[0, 1, 2]).unwrap();
        assert_eq!(picture.dimensions(), (5, 40));
        assert!(picture.enumerate_pixels().all(|(x, y, pixel)| pixel.0 == [x as u8, y as u8, 7]));
        for order in [&[0, 2, 1][..], &[1, 2], &[0, 1]] {
            assert!(encoded(order).is_none(), "{order:?}");
        }
    }
}
