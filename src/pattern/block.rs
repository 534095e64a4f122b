//! Patterns that cut space into blocks. Each gives the index of the block's entry in a list.
//!
//! `tie` is how far below a boundary a point still counts as on it.

use glam::{DVec2, DVec3, Vec3Swizzles};

use super::frac;

const ROOT_3: f64 = 1.732_050_807_568_877_2;

/// Unit cubes of two kinds.
pub fn checker(point: DVec3, tie: f64) -> f64 {
    2.0 * frac(0.5 * (point + tie).floor().element_sum())
}

/// Unit squares of four kinds in the xz plane.
pub fn square(point: DVec3) -> f64 {
    let odd = point.xz().floor().rem_euclid(DVec2::splat(2.0));
    if odd.x == 0.0 { odd.y } else { 3.0 - odd.y }
}

/// The dominant axis, in the order +x, +y, +z, -x, -y, -z. Ties go to the first.
pub fn cubic(point: DVec3) -> usize {
    let largest = point.abs().max_element();
    let faces = [point.x, point.y, point.z, -point.x, -point.y];
    faces.iter().position(|&reach| reach >= largest).unwrap_or(faces.len())
}

/// Hexagons of side 1 and three kinds in the xz plane.
pub fn hexagon(point: DVec3) -> f64 {
    // Even and odd columns are rectangular lattices; the nearer of their two nearest centres wins.
    let period = DVec2::new(3.0, ROOT_3);
    let scaled = point.xz() / period;
    let (even, odd) = ((scaled + 0.5).floor(), scaled.floor() + 0.5);
    let distance = |centre: DVec2| ((scaled - centre) * period).length_squared();
    let centre = if distance(even) <= distance(odd) { even } else { odd };
    (centre.y - 3.0 * centre.x).rem_euclid(3.0)
}

/// Equilateral triangles of side 1 and six kinds in the xz plane.
pub fn triangular(point: DVec3) -> f64 {
    let strips = 2.0 * frac(point.z / ROOT_3);
    let height = 1.0 - (strips - 1.0).abs();
    let (left, right) = ((point.x - 0.5 * height).floor(), (point.x + 0.5 * height).floor());
    let index = if left == right { 4.0 * left } else { 2.0 * right + 1.0 }.rem_euclid(6.0);
    if strips < 1.0 { index } else { 5.0 - index }
}

/// A wall in running bond.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Brick {
    /// The size of a brick with its share of the joints.
    pub size: DVec3,
    /// The thickness of the joints.
    pub mortar: f64,
}

impl Default for Brick {
    fn default() -> Self {
        Self { size: DVec3::new(8.0, 3.0, 4.5), mortar: 0.5 }
    }
}

impl Brick {
    /// 0 in the mortar and 1 in a brick.
    pub fn index(&self, point: DVec3, tie: f64) -> f64 {
        let bricks = (point + self.mortar + tie) / self.size;
        let stagger = if frac(0.5 * bricks.y) <= 0.5 { 0.0 } else { 0.5 };
        let inside = (bricks + DVec3::new(stagger, 0.0, 0.5 - stagger)).map(frac);
        f64::from(inside.cmpgt(self.mortar / self.size).all())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_floor_belongs_to_the_checker_layer_above_it() {
        assert_eq!(checker(DVec3::new(0.5, -1e-12, 0.5), 1e-10), checker(DVec3::splat(0.5), 1e-10));
    }

    #[test]
    fn hexagons_are_numbered_by_their_centres() {
        for (i, j) in [(0, 0), (1, 0), (0, 1), (-3, 2), (4, -7), (5, 5)] {
            let centre =
                DVec3::new(1.5 * f64::from(i), 0.0, ROOT_3 * (0.5 * f64::from(i) + f64::from(j)));
            for step in [DVec3::X * 0.99, DVec3::X * -0.99, DVec3::Z * 0.86, DVec3::Z * -0.86] {
                assert_eq!(hexagon(centre + step), f64::from(j - i).rem_euclid(3.0));
            }
        }
    }

    #[test]
    fn six_kinds_of_triangle_meet_at_each_corner() {
        let around =
            |sector: u8| DVec2::from_angle((30.0 + 60.0 * f64::from(sector)).to_radians()) * 0.3;
        let mut kinds: Vec<f64> =
            (0..6).map(around).map(|at| triangular(DVec3::new(at.x, 0.0, at.y))).collect();
        kinds.sort_by(f64::total_cmp);
        assert_eq!(kinds, [0.0, 1.0, 2.0, 3.0, 4.0, 5.0]);
    }
}
