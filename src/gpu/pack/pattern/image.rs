//! Images and voxel grids.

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

tags! {
    enum TexelKind { Indexed, Bytes, Floats, }
}

record! {
    struct ImageRecord {
        size: UVec2,
        texels: u32,
        /// The colours of indices, or a word for the level of each byte.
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
    }
}

record! {
    struct DensityRecord {
        /// With the filter's width as w.
        size: UVec4,
        before_first: UVec4,
        samples: u32,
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
        let raster = &*image.raster;
        let texels = self.once(raster, |packer| match &raster.texels {
            Texels::Indexed { indices, .. } => packer.heap.push_lanes(
                indices
                    .chunks(4)
                    .map(|four| four.iter().rfold(0, |lane, &byte| lane << 8 | u32::from(byte))),
            ),
            Texels::Bytes { rgba, .. } => {
                packer.heap.push_lanes(rgba.iter().copied().map(u32::from_le_bytes))
            }
            Texels::Floats(rgba) => packer.heap.extend(rgba.iter().copied().map(float_word)),
        });
        let palette = self.once(&raster.texels, |packer| match &raster.texels {
            Texels::Indexed { palette, .. } => {
                packer.heap.push_all(palette.iter().copied().map(Rgbft::from))
            }
            Texels::Bytes { levels, .. } => {
                packer.heap.extend(levels.iter().map(|&level| float_word([level; 4])))
            }
            Texels::Floats(_) => 0,
        });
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
                Texels::Bytes { .. } => TexelKind::Bytes,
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
            ..ImageRecord::default()
        }
    }

    /// For `density_value`.
    pub(super) fn density_grid(&mut self, grid: &DensityGrid, filter: VoxelFilter) -> u32 {
        let width = match filter {
            VoxelFilter::Nearest => 1,
            VoxelFilter::Linear => 2,
            VoxelFilter::Cubic => 4,
        };
        let samples =
            self.once(grid, |packer| packer.heap.push_floats(grid.samples().iter().copied()));
        self.heap.intern(&DensityRecord {
            size: grid.size().extend(width),
            before_first: grid.before_first().extend(0),
            samples,
        })
    }
}
