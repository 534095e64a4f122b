//! A landscape over the unit square: a grid of heights, with two triangles to a cell.
//!
//! A ray crosses the grid in blocks, and looks into one only if it passes between that block's
//! lowest and highest samples. Each level of blocks is four times as wide as the one below. The
//! side of the ground that the ray is on is carried from cell to cell, so it cannot slip through
//! a seam. The inside is everything under the surface; there are no walls and no floor.

use std::sync::Arc;

use glam::{DMat3, DVec2, DVec3, IVec2, Vec3Swizzles};

use super::line::Line;
use super::{Geometry, Hit};
use crate::math::{Bounds, Ray, greater, lesser};

/// A block is 2 to this power blocks, or cells, of the level below on a side.
pub const LEVEL_SHIFT: i32 = 2;

/// Which normals shade the ground.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum HeightNormals {
    Flat,
    /// POV-Ray's: each vertex averages its four quadrants, with heights counted in 65,536 steps.
    /// Vertex normals are mixed as unit vectors of the field when it is scaled by `stretch`,
    /// which [`HeightField::placed`] sets.
    Quadrants {
        stretch: DVec3,
    },
    /// Polyray's: each vertex averages a ring of six triangles, with cells one unit wide.
    Ring,
}

/// The samples, and the range of heights in each block.
#[derive(Debug)]
pub struct HeightGrid {
    /// The number of cells along x and z.
    pub cells: IVec2,
    /// Row by row, with x rising fastest.
    pub heights: Vec<f32>,
    /// For each level from the first, the least and greatest height of its blocks, row by row.
    pub levels: Vec<Vec<[f32; 2]>>,
}

impl HeightGrid {
    /// The grid of `columns` samples to a row. There are at least two columns and two rows.
    pub fn new(columns: usize, heights: Vec<f32>) -> Self {
        let cells = IVec2::new(columns as i32, (heights.len() / columns) as i32) - 1;
        let mut grid = Self { cells, heights, levels: Vec::new() };
        while grid.levels.last().is_none_or(|level| level.len() > 1) {
            let level = grid.levels.len() as i32 + 1;
            let (below, blocks) = (grid.blocks(level - 1), grid.blocks(level));
            let mut ranges =
                vec![[f32::INFINITY, f32::NEG_INFINITY]; blocks.element_product() as usize];
            for block in (0..below.y).flat_map(|z| (0..below.x).map(move |x| IVec2::new(x, z))) {
                let (parent, [low, high]) = (block >> LEVEL_SHIFT, grid.range(level - 1, block));
                let range = &mut ranges[(parent.y * blocks.x + parent.x) as usize];
                *range = [range[0].min(low), range[1].max(high)];
            }
            grid.levels.push(ranges);
        }
        grid
    }

    /// The number of blocks of a level along x and z. Those of level zero are the cells.
    pub fn blocks(&self, level: i32) -> IVec2 {
        ((self.cells - 1) >> (LEVEL_SHIFT * level)) + 1
    }

    pub fn height(&self, vertex: IVec2) -> f64 {
        f64::from(self.heights[vertex.y as usize * (self.cells.x as usize + 1) + vertex.x as usize])
    }

    fn corners(&self, cell: IVec2) -> [f64; 4] {
        CORNERS.map(|corner| self.height(cell + corner))
    }

    #[inline]
    fn range(&self, level: i32, block: IVec2) -> [f32; 2] {
        if level == 0 {
            let [a, b, c, d] = self.corners(block).map(|height| height as f32);
            return [a.min(b).min(c).min(d), a.max(b).max(c).max(d)];
        }
        self.levels[level as usize - 1][(block.y * self.blocks(level).x + block.x) as usize]
    }

    /// The cell that holds a place, given in cells.
    fn cell_at(&self, place: DVec2) -> IVec2 {
        place.as_ivec2().clamp(IVec2::ZERO, self.cells - 1)
    }

    /// The sum of the upward unit normals of the triangles that a vertex makes with consecutive
    /// neighbours, and their number. Cells are one unit wide and heights are multiplied by `gain`.
    fn fan(&self, vertex: IVec2, neighbours: &[[i32; 2]], gain: f64) -> (DVec3, f64) {
        let spoke = |index: usize| {
            let step = IVec2::from(neighbours[index % neighbours.len()]);
            let on_grid = (vertex + step).clamp(IVec2::ZERO, self.cells) == vertex + step;
            on_grid.then(|| {
                let rise = gain * (self.height(vertex + step) - self.height(vertex));
                DVec3::new(step.x.into(), rise, step.y.into())
            })
        };
        let normals =
            (0..neighbours.len()).filter_map(|i| Some(spoke(i + 1)?.cross(spoke(i)?).normalize()));
        normals.fold((DVec3::ZERO, 0.0), |(sum, count), normal| (sum + normal, count + 1.0))
    }
}

const CORNERS: [IVec2; 4] = [IVec2::ZERO, IVec2::X, IVec2::Y, IVec2::ONE];

/// The height within a cell, which is split along the diagonal from (1, 0) to (0, 1).
fn ground([a, b, c, d]: [f64; 4], place: DVec2) -> f64 {
    if place.element_sum() <= 1.0 {
        a + (b - a) * place.x + (c - a) * place.y
    } else {
        d + (c - d) * (1.0 - place.x) + (b - d) * (1.0 - place.y)
    }
}

/// A hit's part is the cell's number, row by row, and its parameters the place in that cell.
#[derive(Clone, Debug)]
pub struct HeightField {
    pub grid: Arc<HeightGrid>,
    /// The ground below this is not drawn, and counts as this high for the inside.
    pub water_level: f64,
    pub normals: HeightNormals,
    /// The sign of y in the normals of flat triangles.
    pub flat_normal_y: f64,
}

impl HeightField {
    /// A field of flat triangles that face upwards, with no water.
    pub fn new(grid: impl Into<Arc<HeightGrid>>) -> Self {
        Self {
            grid: grid.into(),
            water_level: f64::NEG_INFINITY,
            normals: HeightNormals::Flat,
            flat_normal_y: 1.0,
        }
    }

    /// This field as it shades when it is placed in the world by a matrix.
    pub fn placed(&self, world_from_field: &DMat3) -> Self {
        let mut field = self.clone();
        if let HeightNormals::Quadrants { stretch } = &mut field.normals {
            *stretch = DVec3::from([0, 1, 2].map(|axis| world_from_field.col(axis).length()));
        }
        field
    }

    /// Multiplies a point into cells, or a normal out of them.
    fn cells_per_unit(&self) -> DVec3 {
        DVec3::new(self.grid.cells.x.into(), 1.0, self.grid.cells.y.into())
    }

    fn cell_of(&self, hit: &Hit) -> IVec2 {
        IVec2::new(hit.part as i32 % self.grid.cells.x, hit.part as i32 / self.grid.cells.x)
    }

    /// The first wanted hit in one cell, between `enter` and `leave`. `above` is the side that the
    /// ray comes from, if that is known, and is kept up to date.
    fn cell_hit(
        &self,
        line: &Line,
        ray: &Ray,
        cell: IVec2,
        (enter, leave): (f64, f64),
        above: &mut Option<bool>,
    ) -> Option<Hit> {
        let corners = self.grid.corners(cell);
        let place = |s: f64| ray.at(s).xz() - cell.as_dvec2();
        let clearance = |s: f64| ray.at(s).y - ground(corners, place(s));
        let steepness =
            (DVec2::new(corners[1], corners[2]) - corners[0]).abs().dot(self.grid.cells.as_dvec2());
        let diagonal =
            enter + (1.0 - place(enter).element_sum()) / ray.direction.xz().element_sum();
        let diagonal = lesser(greater(diagonal, enter), leave);
        for (from, to) in [(enter, diagonal), (diagonal, leave)] {
            let (first, last) = (clearance(from), clearance(to));
            // A ray that starts on the ground is on the side that it heads for.
            let leaving = first.abs() <= line.doubt * (1.0 + steepness);
            let was_above = above.unwrap_or(if leaving { last > 0.0 } else { first > 0.0 });
            if to > from {
                *above = Some(last > 0.0);
                let share = if first == last { 0.0 } else { first / (first - last) };
                let s = from + (to - from) * share.clamp(0.0, 1.0);
                if was_above != (last > 0.0)
                    && ray.at(s).y >= self.water_level
                    && let Some(hit) = line.hit(s, (cell.y * self.grid.cells.x + cell.x) as u32)
                {
                    return Some(Hit { params: place(s), ..hit });
                }
            }
        }
        None
    }
}

impl Geometry for HeightField {
    fn bounds(&self) -> Bounds {
        let [low, high] =
            self.grid.range(self.grid.levels.len() as i32, IVec2::ZERO).map(f64::from);
        Bounds {
            min: DVec3::new(0.0, low.max(self.water_level), 0.0),
            max: DVec3::new(1.0, high, 1.0),
        }
    }

    fn inside_bounds(&self) -> Bounds {
        let top = self.bounds().max.y.max(self.water_level);
        Bounds { min: DVec3::new(0.0, f64::NEG_INFINITY, 0.0), max: DVec3::new(1.0, top, 1.0) }
    }

    fn hit(&self, ray: &Ray, after: f64, before: f64) -> Option<Hit> {
        let bounds = self.bounds();
        let line = Line::new(ray, after, before, bounds.centre(), 1.0);
        let margin = 1e-3 * bounds.size().y.max(1.0) * DVec3::Y;
        let line = line.within(
            Bounds { min: bounds.min - margin, max: bounds.max + margin }.span(&line.ray)?,
        )?;
        let ray = Ray::new(
            line.ray.origin * self.cells_per_unit(),
            line.ray.direction * self.cells_per_unit(),
        );
        let (origin, direction) = (ray.origin.xz(), ray.direction.xz());
        let (forward, slowness) = (direction.cmpge(DVec2::ZERO), direction.recip());
        let per_rise = ray.direction.y.recip();

        let (mut s, mut above) = (line.start, None);
        let mut cell = self.grid.cell_at(ray.at(s).xz());
        let top = self.grid.levels.len() as i32 - 1;
        // A ray that starts within the box is likely to start on the ground.
        let mut level = if line.doubt > 0.0 { 0 } else { top };
        loop {
            let shift = LEVEL_SHIFT * level;
            let first = cell >> shift << shift;
            let last = first + ((1 << shift) - 1);
            let walls = IVec2::select(forward, last + 1, first).as_dvec2();
            let exits = DVec2::select(
                direction.cmpeq(DVec2::ZERO),
                DVec2::INFINITY,
                (walls - origin) * slowness,
            );
            let leave = greater(lesser(exits.min_element(), line.end), s);
            let cell_from = |s: f64, earlier: IVec2| {
                let least = IVec2::select(forward, earlier, first);
                self.grid
                    .cell_at(ray.at(s).xz())
                    .clamp(least, IVec2::select(forward, last, earlier))
            };
            if level == 0 {
                if let Some(hit) = self.cell_hit(&line, &ray, cell, (s, leave), &mut above) {
                    return Some(hit);
                }
            } else {
                let [low, high] = self.grid.range(level, cell >> shift).map(f64::from);
                let (from, to) = (ray.at(s).y, ray.at(leave).y);
                if (lesser(from, to) <= high) & (greater(from, to) >= low)
                    || above == Some(from < low)
                {
                    if from > high && to <= high && above != Some(false) {
                        // Nothing in the block can be hit before the ray has sunk to its top.
                        s = lesser(greater((high - ray.origin.y) * per_rise, s), leave);
                        (cell, above) = (cell_from(s, cell), Some(true));
                    }
                    level -= 1;
                    continue;
                }
                above = Some(from > high);
            }

            // Step through the nearer wall in whole numbers, so that rounding cannot stall the walk.
            let axis = exits.min_position();
            (s, cell) = (leave, cell_from(leave, cell));
            cell[axis] = if forward.test(axis) { last[axis] + 1 } else { first[axis] - 1 };
            if s >= line.end || cell[axis] < 0 || cell[axis] >= self.grid.cells[axis] {
                return None;
            }
            level = ((walls[axis] as i32).trailing_zeros() as i32 / LEVEL_SHIFT).min(top);
        }
    }

    fn inside(&self, point: DVec3, slack: f64) -> bool {
        let place = (point * self.cells_per_unit()).xz();
        let cell = self.grid.cell_at(place);
        let corners = self.grid.corners(cell).map(|height| height.max(self.water_level));
        let over_square =
            [point.x, point.z].iter().all(|side| (0.0..1.0).contains(&(side + slack)));
        over_square && point.y < ground(corners, place - cell.as_dvec2()) - slack
    }

    fn normal(&self, _: DVec3, hit: &Hit) -> DVec3 {
        let [a, b, c, d] = self.grid.corners(self.cell_of(hit));
        let upward = if hit.params.element_sum() <= 1.0 {
            DVec3::new(a - b, 1.0, a - c)
        } else {
            DVec3::new(c - d, 1.0, b - d)
        };
        let sign = if self.normals == HeightNormals::Flat { self.flat_normal_y } else { 1.0 };
        sign * upward * self.cells_per_unit()
    }

    fn smooth_normal(&self, _: DVec3, hit: &Hit) -> Option<DVec3> {
        let (cell, DVec2 { x: f, y: g }) = (self.cell_of(hit), hit.params);
        match self.normals {
            HeightNormals::Flat => None,
            HeightNormals::Quadrants { stretch } => {
                const STEPS: f64 = 65536.0;
                // POV-Ray keeps each normal in 16 bits, which tilts those of steep ground visibly.
                const QUANTA: f64 = 32767.0;
                let [a, b, c, d] = CORNERS.map(|corner| {
                    let (sum, _) =
                        self.grid.fan(cell + corner, &[[1, 0], [0, 1], [-1, 0], [0, -1]], STEPS);
                    let normal =
                        (sum.normalize() * QUANTA).trunc() * self.cells_per_unit().with_y(STEPS);
                    normal / (normal / stretch).length()
                });
                Some(a.lerp(b, f).lerp(c.lerp(d, f), g))
            }
            HeightNormals::Ring => {
                let [a, b, c, d] = CORNERS.map(|corner| {
                    let ring = [[-1, 0], [-1, -1], [0, -1], [1, 0], [1, 1], [0, 1]];
                    let (sum, count) = self.grid.fan(cell + corner, &ring, 1.0);
                    sum / count.max(1.0)
                });
                let normal = if f + g <= 1.0 {
                    a.lerp(b, f).normalize().lerp(c, g)
                } else {
                    b.lerp(c.lerp(d, f).normalize(), g)
                };
                Some(normal * self.cells_per_unit())
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::random::Random;
    use crate::shape::checks::crossings;
    use crate::shape::triangle;

    fn field(columns: usize, rows: usize, height: impl FnMut(usize) -> f32) -> HeightField {
        HeightField::new(HeightGrid::new(columns, (0..columns * rows).map(height).collect()))
    }

    #[test]
    fn has_the_hits_of_its_triangles() {
        let mut random = Random::new(3, 0, 0);
        let field = field(38, 21, |index| {
            (index as f32 * 0.17).sin() * 0.3 + random.next_unit() as f32 * 0.1
        });
        let vertex = |at: IVec2| {
            DVec3::new(f64::from(at.x) / 37.0, field.grid.height(at), f64::from(at.y) / 20.0)
        };
        let cells = (0..37 * 20)
            .map(|index| CORNERS.map(|corner| vertex(IVec2::new(index % 37, index / 37) + corner)));
        let triangles: Vec<_> = cells.flat_map(|[a, b, c, d]| [[a, b, c], [d, c, b]]).collect();
        for index in 0..150 {
            let [target, aim] = [(); 2].map(|()| {
                DVec3::new(random.next_unit(), random.next_unit() - 0.5, random.next_unit())
            });
            let heading = if index % 5 == 0 { -DVec3::AXES[index % 3] } else { aim - target };
            let ray = Ray::new(target - f64::from(index as u8 % 2) * heading, heading);
            let hits = triangles
                .iter()
                .filter_map(|&corners| triangle::intersect(corners, &ray, 0.0, f64::INFINITY));
            let mut expected: Vec<f64> = hits.map(|hit| hit.t).collect();
            expected.sort_by(f64::total_cmp);
            let found = crossings(&field, &ray);
            assert_eq!(found.len(), expected.len(), "{ray:?}");
            assert!(found.iter().zip(expected).all(|(hit, t)| (hit.t - t).abs() < 1e-9));
        }
    }

    #[test]
    fn every_kind_of_normal_of_a_ramp_is_the_ramps() {
        let ramp = field(5, 4, |index| (index % 5) as f32 / 1024.0);
        let ray = Ray::new(DVec3::new(0.4, 1.0, 0.6), DVec3::NEG_Y);
        let expected = DVec3::new(-4.0 / 1024.0, 1.0, 0.0).normalize();
        for normals in [
            HeightNormals::Flat,
            HeightNormals::Quadrants { stretch: DVec3::ONE },
            HeightNormals::Ring,
        ] {
            let field = HeightField { normals, ..ramp.clone() };
            let hit = field.hit(&ray, 0.0, 2.0).unwrap();
            let point = ray.at(hit.t);
            let normal = field.smooth_normal(point, &hit).unwrap_or(field.normal(point, &hit));
            assert!(normal.normalize().abs_diff_eq(expected, 1e-4), "{normals:?}");
        }
    }
}
