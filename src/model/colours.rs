//! Vertex colours as an image, so that the tracers need nothing new for them.
//!
//! Each face has a cell of 2 × 2 texels, with its corners at the centres of three. The fourth completes their
//! parallelogram, so bilinear filtering within the cell is exactly the linear blend of the three colours.

use glam::{Vec2, Vec4};

use super::Model;
use crate::pattern::raster::Raster;
use crate::shape::{Indexed, MeshData};

impl Model {
    pub fn has_colours(&self) -> bool {
        !self.colours.values.is_empty()
    }

    /// The cells across and down.
    fn cells(&self) -> (usize, usize) {
        let columns = self.data.faces.len().isqrt() + 1;
        (columns, self.data.faces.len().div_ceil(columns))
    }

    /// The image, for bilinear filtering. Red, green and blue pass through `decode` before they are blended.
    pub fn colour_raster(&self, decode: impl Fn(f32) -> f32) -> Raster {
        let decoded: Vec<Vec4> = self
            .colours
            .values
            .iter()
            .map(|colour| colour.truncate().map(&decode).extend(colour.w))
            .collect();
        let (columns, rows) = self.cells();
        let mut texels = vec![[1.0; 4]; 4 * columns * rows];
        for (face, &corners) in self.data.faces.iter().enumerate() {
            let Some(indices) = self.colours.indices(face, corners) else { continue };
            let [a, b, c] = indices.map(|index| decoded[index as usize]);
            let first = face / columns * 4 * columns + face % columns * 2;
            for (offset, colour) in
                [(0, a), (1, b), (2 * columns, c), (2 * columns + 1, b + (c - a))]
            {
                texels[first + offset] = colour.to_array();
            }
        }
        Raster::of_floats(2 * columns, texels)
    }

    /// The data of a mesh whose uvs point into that image, and whose faces all have the palette's first texture.
    pub fn coloured_mesh_data(&self) -> MeshData {
        let ((columns, rows), count) = (self.cells(), self.data.faces.len());
        let uvs = (0..count).flat_map(|face| {
            let first = 2.0 * Vec2::new((face % columns) as f32, (face / columns) as f32) + 0.5;
            [first, first + Vec2::X, first + Vec2::Y].map(|texel| {
                Vec2::new(texel.x / (2 * columns) as f32, 1.0 - texel.y / (2 * rows) as f32)
            })
        });
        let faces =
            (0..count as u32).map(|face| [0, 1, 2].map(|corner| 3 * face + corner)).collect();
        MeshData {
            uvs: Indexed { values: uvs.collect(), faces },
            slots: vec![[0; 3]; count],
            ..self.mesh_data(&[])
        }
    }
}
