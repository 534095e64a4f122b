//! Reading other programs' OpenEXR files as images: finding the colour among their parts, layers and channels.

use std::io::Cursor;

use exr::prelude::{AnyChannel, FlatSamples, MetaData, ReadChannels, ReadLayers, read};

use super::decode::{Decoded, checked_pixels};
use super::{Format, Image, Layout, Samples};

/// The sets of channels that make a picture, best first.
const COLOURS: [(&[&str], Layout); 6] = [
    (&["R", "G", "B", "A"], Layout::Rgba),
    (&["R", "G", "B"], Layout::Rgb),
    (&["Y", "RY", "BY", "A"], Layout::Rgba),
    (&["Y", "RY", "BY"], Layout::Rgb),
    (&["Y", "A"], Layout::GreyAlpha),
    (&["Y"], Layout::Grey),
];
/// What renderers call the layer that holds the finished picture, in lower case.
const MAIN_LAYERS: [&str; 4] = ["combined", "beauty", "rgba", "composite"];

/// Decodes the unnamed layer, or else the one that is named as the finished picture, or else the first with colours.
pub fn decode(bytes: &[u8]) -> Decoded {
    let (mut rows, mut widest) = (0_usize, 0);
    for header in &MetaData::read_from_buffered(bytes, false)?.headers {
        rows = rows
            .saturating_add(header.layer_size.height() * header.channels.list.len().div_ceil(4));
        widest = widest.max(header.layer_size.width());
        if header.channels.list.iter().any(|channel| channel.sampling.area() != 1) {
            return Err("it is an EXR file with luminance and subsampled chroma; convert it to RGB, for example with \
                `magick in.exr -define exr:color-type=RGB out.exr`".into());
        }
    }
    checked_pixels(widest, rows, bytes)?;
    let reader = read().no_deep_data().largest_resolution_level().all_channels().all_layers();
    let parts =
        reader.all_attributes().non_parallel().from_buffered(Cursor::new(bytes))?.layer_data;

    let mut candidates = Vec::new();
    for part in &parts {
        let channels = &part.channel_data.list;
        let part_name =
            part.attributes.layer_name.as_ref().map_or(String::new(), ToString::to_string);
        for channel in channels {
            let name = channel.name.to_string();
            let prefix = &name[..name.rfind('.').map_or(0, |dot| dot + 1)];
            let layer = format!("{part_name}{prefix}").to_lowercase();
            let rank = (!layer.is_empty(), !MAIN_LAYERS.iter().any(|main| layer.contains(main)));
            candidates
                .extend(colour_channels(channels, prefix).map(|found| (rank, part.size, found)));
        }
    }
    let best = candidates.into_iter().min_by_key(|candidate| candidate.0);
    let (_, size, (channels, layout)) =
        best.ok_or("no layer of it has R, G and B channels or a Y channel")?;
    let sample = |channel: &AnyChannel<FlatSamples>, at| {
        channel.sample_data.value_by_flat_index(at).to_f32()
    };
    let pixel = |at| channels.iter().map(move |channel| sample(channel, at));
    let mut samples: Vec<f32> = (0..size.area()).flat_map(pixel).collect();
    if channels.iter().any(|channel| channel.name.to_string().ends_with("RY")) {
        samples.chunks_mut(channels.len()).for_each(from_luminance_and_chroma);
    }
    Ok(Image::new(Format::Exr, size.width(), size.height(), layout, Samples::F32(samples)))
}

/// The channels of the layer whose names begin with `prefix`, if they make a picture.
fn colour_channels<'c>(
    channels: &'c [AnyChannel<FlatSamples>],
    prefix: &str,
) -> Option<(Vec<&'c AnyChannel<FlatSamples>>, Layout)> {
    let find =
        |name: &&str| channels.iter().find(|channel| channel.name == *format!("{prefix}{name}"));
    // In a layer of vectors, such as normals, `Y` is no luminance.
    let usable = if find(&"X").is_some() { &COLOURS[..2] } else { &COLOURS };
    usable
        .iter()
        .find_map(|&(names, layout)| Some((names.iter().map(find).collect::<Option<_>>()?, layout)))
}

/// Turns Y, (R − Y) / Y and (B − Y) / Y into red, green and blue, with the weights of BT.709.
fn from_luminance_and_chroma(pixel: &mut [f32]) {
    let (y, red, blue) = (pixel[0], pixel[0] * (1.0 + pixel[1]), pixel[0] * (1.0 + pixel[2]));
    pixel[..3].copy_from_slice(&[red, (y - 0.2126 * red - 0.0722 * blue) / 0.7152, blue]);
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::picture::openexr;

    fn only_pixel(channels: &[(&str, f32)]) -> [f32; 4] {
        let (names, values): (Vec<_>, Vec<_>) = channels.iter().copied().unzip();
        let mut file = Cursor::new(Vec::new());
        let fill = |_, row: &mut [f32]| {
            row.copy_from_slice(&values);
            Ok(())
        };
        openexr::write(&mut file, (1, 1), &names, None, fill).unwrap();
        Image::decode(file.get_ref()).unwrap().rgba(0, 0)
    }

    #[test]
    fn the_finished_picture_is_found_among_named_layers() {
        let pixel = only_pixel(&[
            ("View.Albedo.R", 9.0),
            ("View.Albedo.G", 9.0),
            ("View.Albedo.B", 9.0),
            ("View.Combined.R", 1.0),
            ("View.Combined.G", 2.0),
            ("View.Combined.B", 3.0),
        ]);
        assert_eq!(pixel, [1.0, 2.0, 3.0, 1.0]);
        assert_eq!(
            only_pixel(&[("N.X", 9.0), ("N.Y", 9.0), ("mask.Y", 0.5)]),
            [0.5, 0.5, 0.5, 1.0]
        );
    }

    #[test]
    fn luminance_and_chroma_give_the_colour_back() {
        let y = 0.2126 * 0.8 + 0.7152 * 0.4 + 0.0722 * 0.1;
        let pixel = only_pixel(&[("Y", y), ("RY", 0.8 / y - 1.0), ("BY", 0.1 / y - 1.0)]);
        assert!(
            glam::Vec4::from(pixel).abs_diff_eq(glam::vec4(0.8, 0.4, 0.1, 1.0), 1e-6),
            "{pixel:?}"
        );
    }
}
