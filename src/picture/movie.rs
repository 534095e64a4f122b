//! Joining finished frames into a GIF, an animated PNG or, through ffmpeg, an MP4 file.

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use super::{Image, atomic};

/// How hard the GIF encoder looks for a palette, from 1 (slowest) to 30.
const GIF_SPEED: i32 = 10;

/// A kind of file that holds all the frames of an animation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Movie {
    /// GIF, with 256 colours in each frame.
    Gif,
    /// Animated PNG.
    Apng,
    /// MP4.
    Mp4,
}

impl Movie {
    /// The kind that the extension of `path` names.
    pub fn for_path(path: &Path) -> Option<Movie> {
        match path.extension()?.to_str()?.to_lowercase().as_str() {
            "gif" => Some(Movie::Gif),
            "apng" => Some(Movie::Apng),
            "mp4" => Some(Movie::Mp4),
            _ => None,
        }
    }

    /// Checks that this kind can be written, before any frame is rendered.
    pub fn check(self) -> io::Result<()> {
        if self == Movie::Mp4 {
            encoder()?;
        }
        Ok(())
    }

    /// Writes the pictures in the files `frames` to `path`, looping where the format can.
    pub fn save(self, frames: &[PathBuf], frames_per_second: f64, path: &Path) -> io::Result<()> {
        let first = read(frames.first().ok_or_else(|| io::Error::other("there are no frames"))?)?;
        let (width, height) = (first.width as u16, first.height as u16);
        let pictures = frames.iter().map(|frame| {
            let image = read(frame)?;
            if (image.width, image.height) != (first.width, first.height) {
                return Err(io::Error::other(format!(
                    "`{}` differs in size from the first frame",
                    frame.display()
                )));
            }
            let pixels = (0..image.width * image.height)
                .map(|at| image.rgba(at % image.width, at / image.width));
            Ok(pixels.flatten().map(|value| (255.0 * value).round() as u8).collect::<Vec<u8>>())
        });
        match self {
            Movie::Gif => atomic::write(path, |out| {
                let mut encoder =
                    gif::Encoder::new(out, width, height, &[]).map_err(io::Error::other)?;
                encoder.set_repeat(gif::Repeat::Infinite).map_err(io::Error::other)?;
                let hundredths =
                    |frames: usize| (100.0 * frames as f64 / frames_per_second).round();
                for (index, rgba) in pictures.enumerate() {
                    let mut frame =
                        gif::Frame::from_rgba_speed(width, height, &mut rgba?, GIF_SPEED);
                    frame.delay = (hundredths(index + 1) - hundredths(index)) as u16;
                    frame.dispose = gif::DisposalMethod::Background;
                    encoder.write_frame(&frame).map_err(io::Error::other)?;
                }
                encoder.into_inner().map(drop).map_err(io::Error::other)
            }),
            Movie::Apng => atomic::write(path, |out| {
                let mut encoder = png::Encoder::new(out, width.into(), height.into());
                encoder.set_color(png::ColorType::Rgba);
                encoder.set_animated(frames.len() as u32, 0)?;
                encoder.set_frame_delay(100, (100.0 * frames_per_second).round() as u16)?;
                let mut writer = encoder.write_header()?;
                for rgba in pictures {
                    writer.write_image_data(&rgba?)?;
                }
                Ok(writer.finish()?)
            }),
            Movie::Mp4 => mp4(pictures, (width, height), frames_per_second, path),
        }
    }
}

fn read(path: &Path) -> io::Result<Image> {
    Image::decode(&std::fs::read(path)?)
        .map_err(|why| io::Error::other(format!("`{}`: {why}", path.display())))
}

fn no_ffmpeg(why: io::Error) -> io::Error {
    io::Error::other(format!(
        "MP4 needs ffmpeg, which did not start ({why}); `.gif` and `.apng` need nothing"
    ))
}

/// The arguments for the best encoder that this build of ffmpeg has. Each has its own scale of quality.
fn encoder() -> io::Result<[&'static str; 4]> {
    const ENCODERS: [[&str; 4]; 3] = [
        ["-c:v", "libx264", "-crf", "18"],
        ["-c:v", "libopenh264", "-b:v", "20M"],
        ["-c:v", "mpeg4", "-q:v", "2"],
    ];
    let list =
        Command::new("ffmpeg").args(["-hide_banner", "-encoders"]).stdin(Stdio::null()).output();
    let list = String::from_utf8_lossy(&list.map_err(no_ffmpeg)?.stdout).into_owned();
    let found =
        ENCODERS.into_iter().find(|encoder| list.split_whitespace().any(|word| word == encoder[1]));
    found.ok_or_else(|| {
        io::Error::other("this ffmpeg has none of the encoders libx264, libopenh264 and mpeg4")
    })
}

fn mp4(
    mut pictures: impl Iterator<Item = io::Result<Vec<u8>>>,
    (width, height): (u16, u16),
    frames_per_second: f64,
    path: &Path,
) -> io::Result<()> {
    let draft = atomic::Draft::beside(path)?;
    let mut ffmpeg = Command::new("ffmpeg")
        .args(["-loglevel", "error", "-y", "-f", "rawvideo", "-pixel_format", "rgba"])
        .args([
            "-video_size",
            &format!("{width}x{height}"),
            "-framerate",
            &frames_per_second.to_string(),
        ])
        // Players expect colour at half resolution, which needs even sizes. ffmpeg would convert by BT.601, and players
        // guess the matrix from the size unless the file names it.
        .args([
            "-i",
            "-",
            "-vf",
            "pad=ceil(iw/2)*2:ceil(ih/2)*2,scale=out_color_matrix=bt709:out_range=tv",
        ])
        .args(["-pix_fmt", "yuv420p", "-color_range", "tv", "-colorspace", "bt709"])
        .args(["-color_primaries", "bt709", "-color_trc", "iec61966-2-1"])
        .args(encoder()?)
        .args(["-f", "mp4"])
        .arg(std::path::absolute(draft.path())?)
        .stdin(Stdio::piped())
        .spawn()
        .map_err(no_ffmpeg)?;
    let mut input = ffmpeg.stdin.take().expect("standard input is piped");
    let sent = pictures.try_for_each(|rgba| input.write_all(&rgba?));
    drop(input);
    let status = ffmpeg.wait()?;
    if !status.success() {
        return Err(io::Error::other(format!("ffmpeg failed ({status})")));
    }
    sent?;
    draft.commit()
}
