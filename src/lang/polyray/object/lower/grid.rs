//! The cells of `gridded`. Each member is lowered once, and its other cells are moved copies whose textures stay where
//! they are, as in Polyray.

use std::rc::Rc;

use glam::{DAffine3, DVec3};

use super::copies::is_rigid;
use super::{Inherited, Lowering};
use crate::lang::polyray::Result;
use crate::lang::polyray::expression::Raster;
use crate::lang::polyray::object::Object;
use crate::lang::polyray::setup::ShadingFlags;
use crate::lang::polyray::texture::Texture;
use crate::lang::polyray::transform::Transform;
use crate::math::Bounds;
use crate::scene::{self, Flags};

impl Lowering<'_> {
    /// A grid has no inside and is never trimmed, so its cells go straight into the scene.
    pub(super) fn grid(
        &mut self,
        raster: &Raster,
        members: &[Rc<Object>],
        grid: &Object,
        here: &Inherited,
    ) -> Result<()> {
        let casts_shadows = self.setup.flags_for(grid.flags).contains(ShadingFlags::CAST_SHADOW);
        let [columns, rows] = raster.size().map(pixels_of_cells);
        let plain = Texture::default();
        let mut templates: Vec<Option<(scene::Object, DVec3)>> = vec![None; members.len()];
        for (j, &row) in rows.iter().enumerate() {
            self.context.deadline.check(grid.span)?;
            for (i, &column) in columns.iter().enumerate() {
                let index = usize::from(raster.index_at(column, row));
                let Some(member) = members.get(index) else { continue };
                let place = DVec3::new(i as f64, 0.0, j as f64);
                let cell = match &templates[index] {
                    Some((template, first_place)) => {
                        let offset =
                            here.transform.as_traced().transform_vector3(place - first_place);
                        let mut cell = template.clone();
                        cell.transform(&DAffine3::from_translation(offset));
                        Some(cell)
                    }
                    None => {
                        let transform = Transform::translation(place).then(&here.transform);
                        let cell = self.object(
                            member,
                            &Inherited { transform, is_in_grid: true, ..Inherited::root(&plain) },
                        )?;
                        let room = Bounds::new(DVec3::splat(-0.01), DVec3::splat(1.01))
                            .transformed(&transform.forward);
                        if cell
                            .as_ref()
                            .is_some_and(|cell| room.union(&scene::extent::extent(cell)) != room)
                        {
                            let message = "this may overflow its cell, and then shows from more sides than in Polyray";
                            self.context.warn(member.span, message);
                        }
                        templates[index] =
                            cell.clone().filter(|_| is_rigid(member)).map(|cell| (cell, place));
                        cell
                    }
                };
                if let Some(mut cell) = cell {
                    cell.flags.set(Flags::NO_SHADOW, !casts_shadows);
                    self.out.objects.push(cell);
                }
            }
        }
        Ok(())
    }
}

/// The pixel that each cell along one side of a grid reads. Polyray's sum rounds, so some cells repeat a pixel.
fn pixels_of_cells(count: usize) -> Vec<usize> {
    let places = std::iter::successors(Some(0.0), |place| Some(place + 1.0 / count as f64));
    places.take(count).map(|place| ((place * count as f64) as usize).min(count - 1)).collect()
}
