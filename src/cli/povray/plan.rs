//! From POV-Ray's settings to a job, with POV-Ray's defaults and file names.

use std::ops::{Range, RangeInclusive};
use std::path::{Path, PathBuf};

use super::ini::{Ini, leading_number};
use crate::film::Area;
use crate::lang::Options;
use crate::lang::Timeline;
use crate::picture::{Dither, Encoding, Format, Transfer};
use crate::render::{Job, Language};
use crate::scene::Antialias;
use crate::source::{SearchPath, limits};

/// The name that stands for standard input or output.
pub const STANDARD_STREAM: &str = "-";

/// The job that `ini` describes.
pub fn job(ini: &Ini) -> Result<Job, String> {
    let name = ini.text("Input_File_Name").ok_or("No input file provided.")?;
    let libraries: Vec<PathBuf> = ini.list("Library_Path").iter().map(PathBuf::from).collect();
    let found =
        SearchPath::new(&libraries, Path::new("")).find(&[name, &format!("{name}.pov")], None);
    let size = {
        let side = |key, default| ini.number(key).map_or(default, |pixels| pixels as u32);
        [side("Width", Options::DEFAULT_SIZE.0), side("Height", Options::DEFAULT_SIZE.1)]
    };
    limits::check_picture(size)?;
    let (modern_encoding, _) = encoding(ini, true)?;
    let (encoding, extension) = encoding(ini, false)?;
    let mut job = Job {
        language: Some(Language::Povray),
        output: ini
            .flag("Output_To_File")
            .unwrap_or(true)
            .then(|| output(ini, Path::new(name), extension)),
        size: Some(size),
        alpha: ini.flag("Output_Alpha").unwrap_or(false),
        clock: ini.number("Clock"),
        declares: declares(ini)?,
        libraries,
        resume: ini.flag("Continue_Trace").unwrap_or(false),
        encoding: Some(encoding),
        seed: ini.number("Stochastic_Seed").map_or(0, |seed| seed as i64 as u32),
        ..Job::new(found.unwrap_or(name.into()))
    };
    let original = &mut job.original;
    original.antialias = Some(antialias(ini));
    original.region = Some(Area {
        columns: stretch(ini.number("Start_Column"), ini.number("End_Column"), size[0])
            .ok_or("Invalid start or end column.")?,
        rows: stretch(ini.number("Start_Row"), ini.number("End_Row"), size[1])
            .ok_or("Invalid start or end row.")?,
    });
    original.file_transfer = ini.text("File_Gamma").map(file_gamma).transpose()?;
    original.keeps_stills = true;
    original.notes = notes(ini).collect();
    original.skips_checkpoints = ini.flag("Create_Continue_Trace_Log") == Some(false);
    original.modern_encoding = Some(modern_encoding);
    original.modern_transfer = (encoding.format == Format::Pnm).then_some(if encoding.grey {
        Transfer::Linear
    } else {
        Transfer::BT_709
    });
    original.version = ini.number("Version");
    original.header = ini.text("Include_Header").map(String::from);
    original.quality = ini.number("Quality").map(|level| level as u8);
    if let Some(timeline) = timeline(ini) {
        original.timeline = Some(timeline);
        original.digits =
            Some((timeline.final_frame + i64::from(timeline.cyclic)).to_string().len());
        job.frames = Some(subset(ini, &timeline));
        job.clock = None;
    }
    Ok(job)
}

/// The kind of file, and its extension; with the defaults of version 3.8 if it is to be `modern`.
fn encoding(ini: &Ini, modern: bool) -> Result<(Encoding, &'static str), String> {
    let letter = ini.text("Output_File_Type").unwrap_or("N").to_uppercase();
    let (format, extension) = match letter.as_str() {
        "N" | "S" => (Format::Png, "png"),
        "T" | "C" => (Format::Targa, "tga"),
        "J" => (Format::Jpeg, "jpg"),
        "P" => (Format::Pnm, "ppm"),
        "B" => (Format::Bmp, "bmp"),
        "H" => (Format::Hdr, "hdr"),
        "E" => (Format::Exr, "exr"),
        _ => return Err(format!("Unrecognized output file format {letter}.")),
    };
    let dither = match ini
        .text("Dither_Method")
        .unwrap_or(if modern { "BN" } else { "FS" })
        .to_uppercase()
        .as_str()
    {
        "B2" => Dither::Bayer(2),
        "B3" => Dither::Bayer(3),
        "B4" => Dither::Bayer(4),
        "D1" => Dither::AlongRows,
        "D2" => Dither::Diffuse,
        "FS" => Dither::FloydSteinberg,
        "AT" => Dither::Atkinson,
        "BK" => Dither::Burkes,
        "JN" => Dither::Jarvis,
        "S2" => Dither::TwoRowSierra,
        "S3" => Dither::Sierra,
        "ST" => Dither::Stucki,
        "BN" => Dither::BlueNoise { opposed: false },
        "BNX" => Dither::BlueNoise { opposed: true },
        other => return Err(format!("Unrecognized dither method '{other}'.")),
    };
    let plain = Encoding::new(format);
    let has_depths = matches!(format, Format::Png | Format::Pnm);
    let grey = has_depths && ini.flag("Grayscale_Output").unwrap_or(false);
    let stated = ini.number("Bits_Per_Color").filter(|_| has_depths).map_or(8, |bits| bits as u8);
    let bits = if grey && !modern { ini.grey_bits.unwrap_or(16) } else { stated }.clamp(1, 16);
    let compression = ini.number("Compression");
    let encoding = Encoding {
        bits,
        grey,
        run_length: letter == "C" || (letter == "T" && compression == Some(1.0)),
        ascii: compression == Some(0.0),
        quality: compression
            .filter(|quality| *quality > 1.0)
            .map_or(plain.quality, |quality| quality.min(100.0) as u8),
        dither: Some(dither).filter(|_| ini.flag("Dither") == Some(true) && format != Format::Jpeg),
        ..plain
    };
    Ok((encoding, extension))
}

/// The name never picks the format, and gets the format's extension unless it has it.
fn output(ini: &Ini, scene: &Path, extension: &str) -> PathBuf {
    let beside_scene =
        if scene == STANDARD_STREAM { Path::new("stdin") } else { scene }.with_extension(extension);
    match ini.text("Output_File_Name") {
        None => beside_scene,
        Some(STANDARD_STREAM | "stdout") => STANDARD_STREAM.into(),
        Some(folder) if folder.ends_with(std::path::is_separator) => {
            Path::new(folder).join(beside_scene.file_name().unwrap_or_default())
        }
        Some(name) if Path::new(name).extension().is_some_and(|given| given == extension) => {
            name.into()
        }
        Some(name) => format!("{name}.{extension}").into(),
    }
}

/// Of two declarations of one name, the first counts.
fn declares(ini: &Ini) -> Result<Vec<(String, String)>, String> {
    let mut declares: Vec<(String, String)> = Vec::new();
    for declaration in ini.list("Declare") {
        let (name, value) = declaration
            .split_once('=')
            .ok_or(format!("Declare needs NAME=VALUE, not '{declaration}'."))?;
        if declares.iter().all(|(known, _)| known != name.trim()) {
            declares.push((name.trim().into(), value.into()));
        }
    }
    Ok(declares)
}

/// What the job does otherwise than the options ask.
fn notes(ini: &Ini) -> impl Iterator<Item = &'static str> {
    let is_stochastic =
        ini.flag("Antialias") == Some(true) && ini.number("Sampling_Method") >= Some(3.0);
    is_stochastic
        .then_some("sampling method 3 is rendered by method 2, at the same threshold and depth; `+AC` has no effect")
        .into_iter()
}

fn antialias(ini: &Ini) -> Antialias {
    let threshold = ini.number("Antialias_Threshold").unwrap_or(0.3);
    let depth = ini.number("Antialias_Depth").unwrap_or(3.0) as u32;
    let gamma = ini.number("Antialias_Gamma").filter(|gamma| *gamma > 0.0).unwrap_or(2.5);
    let jitter = if ini.flag("Jitter") == Some(false) {
        0.0
    } else {
        ini.number("Jitter_Amount").unwrap_or(1.0).max(0.0)
    };
    match (ini.flag("Antialias"), ini.number("Sampling_Method")) {
        (Some(true), Some(2.0..)) => Antialias::Subdivide { threshold, depth, jitter, gamma },
        (Some(true), _) => Antialias::Neighbours { threshold, depth, jitter, gamma },
        _ => Antialias::Off,
    }
}

/// The pixels from `start` to `end`, which count from 1 or are fractions of `size`.
fn stretch(start: Option<f64>, end: Option<f64>, size: u32) -> Option<Range<u32>> {
    let fraction = |share: f64| (share * f64::from(size)) as u32;
    let start =
        start.map_or(0, |start| if start < 1.0 { fraction(start) } else { start as u32 - 1 });
    let end = end
        .filter(|end| *end > 0.0)
        .map_or(size, |end| if end <= 1.0 { fraction(end) } else { end as u32 });
    (start < end && end <= size).then_some(start..end)
}

fn file_gamma(text: &str) -> Result<Transfer, String> {
    let named =
        [("sRGB", Transfer::Srgb), ("BT709", Transfer::BT_709), ("BT2020", Transfer::BT_2020)];
    if let Some((_, curve)) = named.into_iter().find(|(name, _)| name.eq_ignore_ascii_case(text)) {
        return Ok(curve);
    }
    let gamma = leading_number(text).filter(|gamma| *gamma > 0.0);
    gamma
        .map(Transfer::Power)
        .ok_or(format!("File_Gamma needs a positive number, sRGB, BT709 or BT2020, not '{text}'."))
}

fn timeline(ini: &Ini) -> Option<Timeline> {
    let frame =
        |key| ini.number(key).map(|frame| i64::from(frame as i32)).filter(|frame| *frame >= 0);
    let (first, last) = (frame("Initial_Frame"), frame("Final_Frame"));
    first.or(last)?;
    let initial_frame = first.unwrap_or(1);
    Some(Timeline {
        initial_frame,
        final_frame: last.unwrap_or(1).max(initial_frame),
        initial_clock: ini.number("Initial_Clock").unwrap_or(0.0),
        final_clock: ini.number("Final_Clock").unwrap_or(1.0),
        cyclic: ini.flag("Cyclic_Animation").unwrap_or(false),
        step: ini.number("Frame_Step").map_or(1, |step| step.max(1.0) as usize),
    })
}

/// The frames to render. They may go on past the final one, and the clock with them.
fn subset(ini: &Ini, timeline: &Timeline) -> RangeInclusive<i64> {
    let Timeline { initial_frame, final_frame, .. } = *timeline;
    let count = (final_frame - initial_frame + 1) as f64;
    let frame = |key| {
        let given = ini.number(key).filter(|value| *value >= 0.0)?;
        Some(if given < 1.0 { given * count } else { given } as i64)
    };
    let first = frame("Subset_Start_Frame").map_or(initial_frame, |first| first.max(initial_frame));
    first..=frame("Subset_End_Frame").unwrap_or(final_frame.max(first))
}

#[cfg(test)]
mod tests {
    use super::super::ini::tests::ini;
    use super::*;

    #[test]
    fn pictures_are_named_as_povray_names_them() {
        for (line, name) in [
            ("", "dir/a.b.png"),
            ("+Oimg", "img.png"),
            ("+Opic.jpg", "pic.jpg.png"),
            ("+Opic.jpg +FJ", "pic.jpg"),
            ("+Oout/ +FC", "out/a.b.tga"),
            ("-O-", "-"),
        ] {
            assert_eq!(
                job(&ini(&format!("dir/a.b.pov {line}"))).unwrap().output.unwrap(),
                Path::new(name)
            );
        }
        assert_eq!(job(&ini("a.pov -F")).unwrap().output, None);
    }

    #[test]
    fn regions_are_pixels_or_fractions() {
        let region = |line| {
            job(&ini(&format!("a.pov +W10 +H20 {line}"))).map(|job| job.original.region.unwrap())
        };
        assert_eq!(region("+SC3 +EC5 +SR0.26 +ER1"), Ok(Area { columns: 2..5, rows: 5..20 }));
        assert!(region("+EC11").is_err());
    }

    #[test]
    fn a_subset_may_pass_the_final_frame() {
        let frames = |line| job(&ini(&format!("a.pov +KFF3 {line}"))).unwrap().frames.unwrap();
        assert_eq!([frames("+SF2 +EF5"), frames("+SF5")], [2..=5, 5..=5]);
    }

    #[test]
    fn a_subset_keeps_the_clock_and_the_digits_of_the_whole() {
        let job = job(&ini("a.pov +KFI1 +KFF99 +KC +SF0.5 +EF51")).unwrap();
        assert_eq!((job.frames, job.original.digits), (Some(49..=51), Some(3)));
        assert_eq!(job.original.timeline.unwrap().at(34).1, 33.0 / 99.0);
    }
}
