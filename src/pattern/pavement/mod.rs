//! Pavements: one polyform, repeated over a grid of squares or triangles.
//!
//! The value is 0 inside a tile and rises to 1 at its walls. It is the largest of what each corner
//! of the point's cell contributes, given the walls that meet there.

mod layouts;

use glam::{DMat2, DVec2, I64Vec2, IVec2};

/// The height of an equilateral triangle of side 1.
const H: f64 = 0.866_025_403_784_438_6;

/// How the walls turn a corner.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Corner {
    /// At a point.
    Sharp,
    /// In two steps.
    Cut,
    /// Along an arc.
    Round,
}

impl Corner {
    /// The length of a vector under the norm whose unit ball has such corners.
    fn norm(self, vector: DVec2) -> f64 {
        match self {
            Self::Sharp => vector.max_element(),
            Self::Cut => vector.element_sum(),
            Self::Round => vector.length(),
        }
    }
}

/// The walls of one block of a pavement.
#[derive(Clone, Copy, Debug)]
pub struct Walls {
    /// A digit for each vertex (i, j), in rows with a space between them.
    rows: &'static [u8],
    /// The size of the block.
    pub size: IVec2,
    /// How far along i each block lies from the one below it.
    pub shift: i32,
}

impl Walls {
    /// Bit 0 is a wall from (i, j) to (i + 1, j), bit 1 one to (i, j + 1), and bit 2 one between those two vertices.
    fn at(&self, vertex: I64Vec2) -> u32 {
        let size = self.size.as_i64vec2();
        let column =
            (vertex.x - vertex.y.div_euclid(size.y) * i64::from(self.shift)).rem_euclid(size.x);
        u32::from(self.rows[(vertex.y.rem_euclid(size.y) * (size.x + 1) + column) as usize] - b'0')
    }
}

/// A layout of tiles, and the style of their corners.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pavement {
    /// The sides of the polygons that a tile is made of: 3, 4 or 6.
    pub sides: u32,
    /// How many of them make a tile.
    pub cells: u32,
    /// Which of the tiles of that size it is, from 1.
    pub variant: u32,
    /// The style of convex corners within one cell.
    pub exterior: Corner,
    /// The style of concave corners.
    pub interior: Corner,
    /// The style of wide turns: an elbow of squares, or a corner of 120°. Without one an elbow is two corners.
    pub form: Option<Corner>,
}

/// The grid's directions counterclockwise from x: the step, and the vertex and bit that hold a wall along it.
type Spoke = ([i32; 2], [i32; 2], u32);

const SQUARE_SPOKES: &[Spoke] =
    &[([1, 0], [0, 0], 1), ([0, 1], [0, 0], 2), ([-1, 0], [-1, 0], 1), ([0, -1], [0, -1], 2)];

const TRIANGLE_SPOKES: &[Spoke] = &[
    ([1, 0], [0, 0], 1),
    ([0, 1], [0, 0], 2),
    ([-1, 1], [-1, 0], 4),
    ([-1, 0], [-1, 0], 1),
    ([0, -1], [0, -1], 2),
    ([1, -1], [0, -1], 4),
];

impl Pavement {
    /// A pavement with sharp corners.
    pub fn new(sides: u32, cells: u32, variant: u32) -> Self {
        let (exterior, interior, form) = (Corner::Sharp, Corner::Sharp, Some(Corner::Sharp));
        Self { sides, cells, variant, exterior, interior, form }
    }

    /// The walls, or why there is no such pavement.
    pub fn walls(&self) -> Result<Walls, String> {
        let Self { sides, cells, variant, .. } = *self;
        let by_cells = match sides {
            3 => layouts::TRIANGLES,
            4 => layouts::SQUARES,
            6 => layouts::HEXAGONS,
            _ => return Err(format!("a pavement's polygons have 3, 4 or 6 sides, not {sides}")),
        };
        let variants = by_cells.get((cells as usize).wrapping_sub(1)).ok_or_else(|| {
            format!(
                "a pavement joins 1 to {} polygons of {sides} sides, not {cells}",
                by_cells.len()
            )
        })?;
        let (shift, rows) = variants.get((variant as usize).wrapping_sub(1)).ok_or_else(|| {
            format!("this pavement has the patterns 1 to {}, not {variant}", variants.len())
        })?;
        let width = rows.find(' ').unwrap_or(rows.len());
        let size = IVec2::new(width as i32, ((rows.len() + 1) / (width + 1)) as i32);
        Ok(Walls { rows: rows.as_bytes(), size, shift: *shift as i32 })
    }

    /// Whether the grid is of triangles; otherwise it is of squares.
    pub fn is_triangular(&self) -> bool {
        self.sides != 4
    }

    fn spokes(&self) -> &'static [Spoke] {
        if self.is_triangular() { TRIANGLE_SPOKES } else { SQUARE_SPOKES }
    }

    /// The walls that leave a vertex, as a bit for each spoke.
    pub fn walls_around(&self, walls: &Walls, vertex: IVec2) -> u32 {
        let has_wall = |&(_, holder, bit): &Spoke| {
            walls.at(vertex.as_i64vec2() + IVec2::from(holder).as_i64vec2()) & bit != 0
        };
        self.spokes().iter().rev().fold(0, |around, spoke| 2 * around + u32::from(has_wall(spoke)))
    }

    /// The pattern's value, in [0, 1].
    pub fn value(&self, point: DVec2) -> f64 {
        let Ok(block) = self.walls() else { return 0.0 };
        let plane_from_grid = DMat2::from_cols(
            DVec2::X,
            if self.is_triangular() { DVec2::new(0.5, H) } else { DVec2::Y },
        );
        let place = plane_from_grid.inverse() * point;
        let (spokes, inside) = (self.spokes(), place - place.floor());
        let is_upper = self.is_triangular() && inside.element_sum() >= 1.0;
        let stride = if self.is_triangular() { 2 } else { 1 };

        // Walk round the cell. Each corner is seen with the cell between its spokes 0 and 1.
        let mut step = if is_upper { IVec2::X } else { IVec2::ZERO };
        let mut corners = [(DVec2::ZERO, 0); 4];
        for (corner, first) in
            corners.iter_mut().zip((usize::from(is_upper)..spokes.len()).step_by(stride))
        {
            let walls = self.walls_around(&block, place.floor().as_ivec2().saturating_add(step));
            let side = plane_from_grid * IVec2::from(spokes[first].0).as_dvec2();
            let offset = plane_from_grid * (inside - step.as_dvec2());
            *corner = (
                DVec2::new(side.dot(offset), side.perp_dot(offset)),
                (walls | walls << spokes.len()) >> first,
            );
            step += IVec2::from(spokes[first].0);
        }
        if self.is_triangular() {
            return corners
                .map(|(offset, walls)| self.triangle_corner(offset, walls))
                .into_iter()
                .fold(0.0, f64::max)
                .min(1.0);
        }
        let is_elbow =
            |&index: &usize| is_concave(corners[index].1) && is_convex(corners[index ^ 2].1);
        match self.form.zip((0..4).find(is_elbow)) {
            Some((form, index)) => (2.0 * form.norm(corners[index].0) - 1.0).abs(),
            None => corners
                .map(|(offset, walls)| self.square_corner(offset, walls))
                .into_iter()
                .fold(0.0, f64::max),
        }
        .min(1.0)
    }

    fn square_corner(&self, offset: DVec2, walls: u32) -> f64 {
        if is_concave(walls) {
            1.0 - 2.0 * self.interior.norm(offset)
        } else if is_convex(walls) && offset.max_element() < 0.5 {
            self.exterior.norm(1.0 - 2.0 * offset)
        } else {
            f64::from(walls & 1) * (1.0 - 2.0 * offset.y)
        }
    }

    fn triangle_corner(&self, offset: DVec2, walls: u32) -> f64 {
        const BEVEL: f64 = H / 3.0;
        let sides = [DVec2::X, DVec2::new(0.5, H)];
        let along = DVec2::from(sides.map(|side| side.dot(offset)));
        let wide_turn = |from_centre: DVec2, outward: DVec2| match self.form {
            Some(Corner::Cut) => 4.0 * from_centre.dot(outward) - 2.0,
            Some(Corner::Round) => from_centre.length() / BEVEL - 2.0,
            _ => 0.0,
        };
        let corner = if is_concave(walls) {
            1.0 - match self.interior {
                Corner::Sharp => 2.0 * along.element_sum(),
                Corner::Cut => 3.0 * along.max_element(),
                Corner::Round => 3.0 * offset.length(),
            }
        } else if is_convex(walls) {
            let from_centre = offset - DVec2::new(0.5, BEVEL);
            match self.exterior {
                Corner::Cut => -from_centre.dot(DVec2::new(H, 0.5)) / BEVEL,
                Corner::Round if along.max_element() < 0.5 => from_centre.length() / BEVEL,
                _ => 0.0,
            }
        } else if walls & 0b101 == 0b101 && along.x < 0.5 {
            wide_turn(offset - sides[1], -sides[1])
        } else if walls & 0b10_0010 == 0b10_0010 && along.y < 0.5 {
            wide_turn(offset - sides[0], -sides[0])
        } else {
            0.0
        };
        corner.max(f64::from(walls & 1) * (1.0 - offset.y / BEVEL))
    }
}

/// Whether both of the cell's sides at a corner are walls.
fn is_convex(walls: u32) -> bool {
    walls & 3 == 3
}

/// Whether walls touch the cell at a corner without running along it.
fn is_concave(walls: u32) -> bool {
    walls != 0 && walls & 3 == 0
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use super::*;

    #[test]
    fn each_polyomino_has_its_number_of_cells() {
        for (cells, variants) in (1..).zip(layouts::SQUARES) {
            for variant in 1..=variants.len() as u32 {
                let pavement = Pavement::new(4, cells, variant);
                let (mut tile, mut pending) = (HashSet::new(), vec![IVec2::new(-7, -5)]);
                while let Some(cell) = pending.pop().filter(|_| tile.len() < 99) {
                    let is_open = |step: &IVec2| {
                        pavement.value(cell.as_dvec2() + 0.5 + 0.499 * step.as_dvec2()) < 0.5
                    };
                    if tile.insert(cell) {
                        pending.extend(
                            [IVec2::X, IVec2::Y, -IVec2::X, -IVec2::Y]
                                .into_iter()
                                .filter(is_open)
                                .map(|step| cell + step),
                        );
                    }
                }
                assert_eq!(tile.len() as u32, cells, "variant {variant}");
            }
        }
    }

    #[test]
    fn a_rounded_hexagon_is_a_circle() {
        let pavement = Pavement { form: Some(Corner::Round), ..Pavement::new(6, 1, 1) };
        for step in 0..20 {
            let point = DVec2::new(1.0, 2.0 * H) + 5.0 / 6.0 * H * DVec2::from_angle(step.into());
            assert!((pavement.value(point) - 0.5).abs() < 1e-9);
        }
    }
}
