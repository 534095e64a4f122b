//! Height fields, for `shaders/shape/height_field.wgsl`.

use glam::{DVec3, UVec2, Vec3};

use super::Packer;
use super::curved::centre_and_half_size;
use crate::gpu::wgsl::Feature;
use crate::gpu::wgsl::record::{constants, record, tags};
use crate::shape::{HeightField, HeightGrid, HeightNormals, height_field};

tags! {
    enum HeightShading {
        Flat,
        Quadrants,
        Ring,
    }
}

constants! { HEIGHT_LEVEL_SHIFT = height_field::LEVEL_SHIFT }

record! {
    struct HeightFieldRecord {
        centre: Vec3,
        water_level: f32,
        half_size: Vec3,
        /// The highest level that is walked; the one above has a single block.
        top_level: u32,
        cells: UVec2,
        heights: u32,
        /// A word for each level from the first, which starts with the address of its ranges.
        levels: u32,
        stretch: Vec3,
        shading: u32,
        flat_normal_y: f32,
    }
}

impl Packer {
    pub(super) fn height_field(&mut self, field: &HeightField) -> u32 {
        let grid = &field.grid;
        let (centre, half_size) = centre_and_half_size(field, DVec3::ZERO);
        let (shading, stretch) = match field.normals {
            HeightNormals::Flat => (HeightShading::Flat, Vec3::ONE),
            HeightNormals::Quadrants { stretch } => {
                (HeightShading::Quadrants, stretch.normalize().as_vec3())
            }
            HeightNormals::Ring => (HeightShading::Ring, Vec3::ONE),
        };
        let smooth =
            self.features.enable_if(Feature::SmoothHeights, shading != HeightShading::Flat);
        let levels = self.kept(grid, |packer| packer.height_grid(grid));
        let record = HeightFieldRecord {
            centre,
            water_level: (field.water_level as f32).max(f32::MIN),
            half_size,
            top_level: grid.levels.len() as u32 - 1,
            cells: grid.cells.as_uvec2(),
            heights: levels + grid.levels.len() as u32,
            levels,
            stretch,
            shading: self.tag(shading),
            flat_normal_y: if smooth { 1.0 } else { field.flat_normal_y as f32 },
        };
        self.heap.intern(&record)
    }

    /// Gives the address of the list of levels, which the heights follow.
    fn height_grid(&mut self, grid: &HeightGrid) -> u32 {
        let ranges = grid.levels.iter().map(|ranges| ranges.as_flattened().iter().copied());
        let levels: Vec<_> =
            ranges.map(|ranges| [self.heap.push_floats(ranges), 0, 0, 0]).collect();
        let address = self.heap.extend(levels);
        self.heap.push_floats(grid.heights.iter().copied());
        address
    }
}
