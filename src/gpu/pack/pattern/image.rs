//! Images and voxel grids.

use std::sync::Arc;

use glam::{UVec2, UVec4, Vec2, Vec4};

use super::pigment::Rgbft;
use crate::gpu::Packer;
use crate::gpu::pack::heap::float_word;
use crate::gpu::wgsl::Feature;
use crate::gpu::wgsl::record::{record, tags};
use crate::math::GREY_WEIGHTS;
use crate::pattern::density::{DensityGrid, VoxelFilter};
use crate::pattern::image::{Channel, ImageMap, Interpolation};
use crate::pattern::raster::Texels;
use crate::picture::Image;

tags! {
    enum TexelKind { Indexed, Levels, Floats, }
}

record! {
    struct ImageRecord {
        size: UVec2,
        texels: u32,
        /// The colours of indices, or a float for the level of each sample.
        palette: u32,
        format: u32,
        wrapping: u32,
        /// 1, 2 or 4 texels.
        filter_width: u32,
        weighs_by_distance: bool,
        copies: Vec2,
        offset: Vec2,
        once: bool,
        premultiplied: bool,
        /// To filter and transmit.
        added: Vec2,
        /// The weights of red, green, blue and transmit in the image's value.
        channel: Vec4,
        holds_indices: bool,
        /// The length of the list that the indices pick from, or 0.
        index_count: f32,
        /// The grey and the transmit outside the image.
        outside: f32,
        pixel_bytes: u32,
        /// Where a pixel's red, green, blue and alpha begin, in bits. An alpha at 0 is none.
        channel_shifts: UVec4,
        largest_sample: u32,
        adds_by_alpha: bool,
    }
}

record! {
    struct DensityRecord {
        /// With the filter's width as w.
        size: UVec4,
        before_first: UVec4,
        samples: u32,
        sample_bytes: u32,
    }
}

impl Packer {
    /// For `image_colour`.
    pub(super) fn image(&mut self, image: &ImageMap) -> u32 {
        let record = self.image_record(image);
        self.heap.intern(&record)
    }

    /// For `image_value` and `image_bump`.
    pub(super) fn image_channel(
        &mut self,
        image: &ImageMap,
        channel: Channel,
        index_count: u32,
    ) -> u32 {
        let record = ImageRecord {
            channel: match channel {
                Channel::Grey => GREY_WEIGHTS.as_vec3().extend(0.0),
                Channel::Red | Channel::Index => Vec4::X,
                Channel::Transmit => Vec4::W,
            },
            holds_indices: channel == Channel::Index,
            index_count: index_count as f32,
            outside: 0.0,
            premultiplied: false,
            ..self.image_record(image)
        };
        self.heap.intern(&record)
    }

    fn image_record(&mut self, image: &ImageMap) -> ImageRecord {
        let raster = &image.raster;
        let (texels, palette) = match &raster.texels {
            Texels::Indexed { image, palette } => (
                self.samples(image),
                self.once(&**raster, |packer| {
                    packer.heap.push_all(palette.iter().copied().map(Rgbft::from))
                }),
            ),
            Texels::Levels { image, levels } => (
                self.samples(image),
                self.once(&**raster, |packer| packer.heap.push_floats(levels.iter().copied())),
            ),
            Texels::Floats(rgba) => (
                self.kept(raster, |packer| {
                    packer.heap.extend(rgba.iter().copied().map(float_word))
                }),
                0,
            ),
        };
        let filter_width = match image.interpolation {
            Interpolation::Nearest => 1,
            Interpolation::Bilinear | Interpolation::InverseDistance => 2,
            Interpolation::Bicubic => 4,
        };
        self.features.enable_if(Feature::ImageFilters, filter_width > 1);
        ImageRecord {
            size: UVec2::new(raster.width as u32, raster.height as u32),
            texels,
            palette,
            format: self.tag(match raster.texels {
                Texels::Indexed { .. } => TexelKind::Indexed,
                Texels::Levels { .. } => TexelKind::Levels,
                Texels::Floats(_) => TexelKind::Floats,
            }),
            wrapping: self.wrapping(image.wrapping),
            filter_width,
            weighs_by_distance: image.interpolation == Interpolation::InverseDistance,
            copies: image.copies.as_vec2(),
            offset: image.offset.as_vec2(),
            once: image.once,
            premultiplied: image.premultiplied,
            added: image.added_transparency.as_vec2(),
            outside: 1.0,
            adds_by_alpha: image.adds_by_alpha,
            ..pixel_layout(&raster.texels)
        }
    }

    /// An image's samples, in its own bits.
    fn samples(&mut self, image: &Arc<Image>) -> u32 {
        self.kept(image, |packer| packer.heap.push_bytes(image.clone()))
    }

    /// For `density_value`.
    pub(super) fn density_grid(&mut self, grid: &Arc<DensityGrid>, filter: VoxelFilter) -> u32 {
        let width = match filter {
            VoxelFilter::Nearest => 1,
            VoxelFilter::Linear => 2,
            VoxelFilter::Cubic => 4,
        };
        let samples = self.kept(grid, |packer| packer.heap.push_bytes(grid.clone()));
        self.heap.intern(&DensityRecord {
            size: grid.size().extend(width),
            before_first: grid.before_first().extend(0),
            samples,
            sample_bytes: grid.sample_bytes() as u32,
        })
    }
}

/// A record with only the fields that find the samples within a pixel.
fn pixel_layout(texels: &Texels) -> ImageRecord {
    let Texels::Levels { image, levels } = texels else { return ImageRecord::default() };
    let ([red, green, blue], bits) = (image.layout.colour_channels(), levels.len().ilog2());
    let channels = [red, green, blue, image.layout.alpha_channel().unwrap_or(0)];
    ImageRecord {
        pixel_bytes: image.layout.channels() as u32 * bits / 8,
        channel_shifts: UVec4::from(channels.map(|channel| channel as u32 * bits)),
        largest_sample: levels.len() as u32 - 1,
        ..ImageRecord::default()
    }
}
