//! Ways to move a point before a pattern sees it.

use std::f64::consts::{PI, TAU};

use glam::{BVec3, DVec2, DVec3, Vec3Swizzles};

use super::noise::vector_turbulence;
use super::tables::{cell_at, cell_jitter};
use super::{Octaves, azimuth, block};

/// A random displacement.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Turbulence {
    /// Its strength along each axis.
    pub amount: DVec3,
    /// Its detail.
    pub octaves: Octaves,
}

impl Turbulence {
    /// The displaced point.
    pub fn apply(&self, point: DVec3) -> DVec3 {
        if self.amount == DVec3::ZERO {
            point
        } else {
            point + self.amount * vector_turbulence(self.octaves, point)
        }
    }
}

/// Repeats one slab of space along an axis.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Repeat {
    /// 0, 1 or 2.
    pub axis: usize,
    /// The slab's thickness.
    pub width: f64,
    /// How far each copy is moved against the last.
    pub offset: DVec3,
    /// The axes along which every other copy is mirrored.
    pub flip: BVec3,
}

impl Repeat {
    /// The point in the first slab.
    pub fn apply(&self, mut point: DVec3) -> DVec3 {
        let copy = (point[self.axis] / self.width).floor();
        point[self.axis] -= f64::from((copy * self.width) as f32);
        if copy % 2.0 != 0.0 {
            point = DVec3::select(self.flip, self.width * DVec3::AXES[self.axis] - point, point);
        }
        point + copy * self.offset
    }
}

/// Draws the pattern into a ball, or pushes it out.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct BlackHole {
    /// The ball's centre.
    pub centre: DVec3,
    /// Its radius.
    pub radius: f64,
    /// The pull at the centre.
    pub strength: f64,
    /// The power by which the pull fades towards the rim.
    pub falloff: f64,
    /// Whether it pushes.
    pub inverse: bool,
    /// The period of a lattice of holes on each axis, or 0.
    pub period: DVec3,
    /// How far each hole of that lattice may stray.
    pub scatter: DVec3,
}

impl BlackHole {
    /// Whether there is more to its place than `centre`.
    pub fn is_lattice(&self) -> bool {
        self.period != DVec3::ZERO || self.scatter != DVec3::ZERO
    }

    /// The displaced point.
    #[inline]
    pub fn apply(&self, point: DVec3) -> DVec3 {
        let mut offset = point - self.centre;
        if self.is_lattice() {
            let copy = DVec3::select(
                self.period.cmpgt(DVec3::ZERO),
                (point / self.period).floor(),
                DVec3::ZERO,
            );
            offset -= copy * self.period + self.scatter * cell_jitter(cell_at(copy));
        }
        if self.radius >= 0.0 && offset.length_squared() >= self.radius * self.radius {
            return point;
        }
        let depth = (1.0 - offset.length() / self.radius).max(0.0);
        let pull = (self.strength * depth.powf(self.falloff)).min(1.0);
        point + offset * if self.inverse { -pull } else { pull }
    }
}

/// A surface onto which the unit square of the xy plane can be wrapped.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Wrapping {
    /// Not wrapped, but drawn out along z.
    Plane,
    /// Once around the y axis, over a height of 1.
    Cylinder,
    /// By longitude and latitude.
    Sphere,
    /// Around the y axis, and around a ring of this radius.
    Torus(f64),
    /// A light probe: the centre is +z, and the distance from it is the angle from there.
    Angular,
}

impl Wrapping {
    /// A point's place in the square, and its distance from the axis, centre or ring. `None` where that is singular.
    pub fn unwrap(self, point: DVec3) -> Option<(DVec2, f64)> {
        let from_axis = point.xz().length();
        let (up, distance) = match self {
            Self::Plane => return Some((point.xy(), 0.0)),
            Self::Angular => {
                let turn = point.xy().length().atan2(point.z) / TAU;
                return Some((0.5 + turn * point.xy().normalize_or_zero(), point.length()));
            }
            Self::Sphere if point != DVec3::ZERO => {
                (0.5 + point.y.atan2(from_axis) / PI, point.length())
            }
            _ if from_axis == 0.0 => return None,
            Self::Torus(radius) => {
                (0.5 + point.y.atan2(from_axis - radius) / TAU, point.y.hypot(from_axis - radius))
            }
            _ => (point.y, from_axis),
        };
        Some((DVec2::new(azimuth(point), up), distance))
    }
}

/// Wraps a flat pattern around a cylinder, sphere or torus.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Mapping {
    /// The surface.
    pub wrapping: Wrapping,
    /// The unit normal of the pattern's plane.
    pub orientation: DVec3,
    /// The angles are multiplied by the distance to this power.
    pub distance_exponent: f64,
}

impl Mapping {
    /// The point in the flat pattern.
    pub fn apply(&self, point: DVec3) -> DVec3 {
        let Some((place, distance)) = self.wrapping.unwrap(point) else { return point };
        let stretch = distance.powf(self.distance_exponent);
        let stretch_up = if self.wrapping == Wrapping::Cylinder { 1.0 } else { stretch };
        orient(self.orientation, DVec3::new(place.x * stretch, place.y * stretch_up, distance))
    }
}

/// Turns z towards `orientation`. It is a true rotation only when that is a positive axis.
pub fn orient(orientation: DVec3, point: DVec3) -> DVec3 {
    let DVec3 { x, y, z } = point;
    orientation.x * DVec3::new(z, y, -x)
        + orientation.y * DVec3::new(x, -z, y)
        + orientation.z * point
}

/// A point's place on a cube unfolded into a cross in the unit square, and the cube's half-width as z.
pub fn unfold_cube(point: DVec3) -> DVec3 {
    let reach = point.abs().max_element();
    let DVec3 { x, y, z } = point / reach.max(f64::MIN_POSITIVE);
    let faces = [
        (5.0 - z, 3.0 + y),
        (3.0 + x, 5.0 - z),
        (3.0 + x, 3.0 + y),
        (1.0 + z, 3.0 + y),
        (3.0 + x, 1.0 + z),
        (7.0 - x, 3.0 + y),
    ];
    let (across, up) = faces[block::cubic(point)];
    DVec3::new(across / 8.0, up / 6.0, reach)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_flipped_repeat_is_continuous() {
        let repeat = Repeat {
            axis: 0,
            width: 2.0,
            offset: DVec3::ZERO,
            flip: BVec3::new(true, false, false),
        };
        for seam in [-2.0, 0.0, 2.0, 4.0] {
            let (below, above) =
                (DVec3::new(seam - 1e-6, 1.0, 2.0), DVec3::new(seam + 1e-6, 1.0, 2.0));
            assert!(repeat.apply(below).abs_diff_eq(repeat.apply(above), 1e-9));
        }
    }

    #[test]
    fn wrappings_put_the_outer_equator_at_half_height() {
        let point = DVec3::new(0.0, 0.0, 3.0);
        assert_eq!(Wrapping::Sphere.unwrap(point), Some((DVec2::new(0.25, 0.5), 3.0)));
        assert_eq!(Wrapping::Torus(2.0).unwrap(point), Some((DVec2::new(0.25, 0.5), 1.0)));
        assert_eq!(Wrapping::Cylinder.unwrap(DVec3::Y), None);
    }
}
