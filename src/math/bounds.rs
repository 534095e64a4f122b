//! Axis-aligned boxes. Sides may be infinite; a box whose `min` exceeds its `max` is empty.

use glam::{DAffine3, DVec3};

use super::Ray;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bounds {
    pub min: DVec3,
    pub max: DVec3,
}

impl Default for Bounds {
    fn default() -> Self {
        Self::EMPTY
    }
}

impl Bounds {
    pub const EMPTY: Self = Self { min: DVec3::INFINITY, max: DVec3::NEG_INFINITY };
    pub const EVERYTHING: Self = Self { min: DVec3::NEG_INFINITY, max: DVec3::INFINITY };

    /// The box with these opposite corners, in any order.
    pub fn new(a: DVec3, b: DVec3) -> Self {
        Self { min: a.min(b), max: a.max(b) }
    }

    pub fn around(centre: DVec3, half_size: DVec3) -> Self {
        Self::new(centre - half_size, centre + half_size)
    }

    pub fn of_points(points: impl IntoIterator<Item = DVec3>) -> Self {
        points.into_iter().fold(Self::EMPTY, |bounds, p| bounds.union(&Self { min: p, max: p }))
    }

    pub fn union(&self, other: &Self) -> Self {
        Self { min: self.min.min(other.min), max: self.max.max(other.max) }
    }

    pub fn intersection(&self, other: &Self) -> Self {
        Self { min: self.min.max(other.min), max: self.max.min(other.max) }
    }

    pub fn grown(&self, margin: f64) -> Self {
        Self { min: self.min - margin, max: self.max + margin }
    }

    pub fn translated(&self, shift: DVec3) -> Self {
        Self { min: self.min + shift, max: self.max + shift }
    }

    pub fn is_empty(&self) -> bool {
        !self.min.cmple(self.max).all()
    }

    pub fn is_finite(&self) -> bool {
        self.min.is_finite() && self.max.is_finite()
    }

    pub fn centre(&self) -> DVec3 {
        0.5 * (self.min + self.max)
    }

    pub fn size(&self) -> DVec3 {
        self.max - self.min
    }

    pub fn contains(&self, point: DVec3) -> bool {
        point.cmpge(self.min).all() && point.cmple(self.max).all()
    }

    /// The box around the transformed box. Infinite sides spread only to the axes they reach.
    pub fn transformed(&self, transform: &DAffine3) -> Self {
        if self.is_empty() {
            return Self::EMPTY;
        }
        let mut result = Self { min: transform.translation, max: transform.translation };
        for axis in 0..3 {
            let column = transform.matrix3.col(axis);
            let reach = |side: f64| DVec3::select(column.cmpeq(DVec3::ZERO), column, column * side);
            let (a, b) = (reach(self.min[axis]), reach(self.max[axis]));
            result.min += a.min(b);
            result.max += a.max(b);
        }
        result
    }

    /// The stretch of the ray's whole line that lies in the box, as (near, far).
    #[inline]
    pub fn span(&self, ray: &Ray) -> Option<(f64, f64)> {
        let (mut near, mut far) = (f64::NEG_INFINITY, f64::INFINITY);
        for axis in 0..3 {
            let (origin, direction) = (ray.origin[axis], ray.direction[axis]);
            if direction != 0.0 {
                let a = (self.min[axis] - origin) / direction;
                let b = (self.max[axis] - origin) / direction;
                let (entry, exit) = if a < b { (a, b) } else { (b, a) };
                near = if entry > near { entry } else { near };
                far = if exit < far { exit } else { far };
            } else if origin < self.min[axis] || origin > self.max[axis] {
                return None;
            }
        }
        (near <= far).then_some((near, far))
    }

    /// What [`Self::span`] leaves of a stretch, for a ray that meets many boxes. `slowness` is the reciprocal of its
    /// direction. The result is empty if `near > far`.
    #[inline(always)]
    pub fn cut(
        &self,
        origin: DVec3,
        slowness: DVec3,
        (mut near, mut far): (f64, f64),
    ) -> (f64, f64) {
        let backwards = slowness.cmplt(DVec3::ZERO);
        let entries = (DVec3::select(backwards, self.max, self.min) - origin) * slowness;
        let exits = (DVec3::select(backwards, self.min, self.max) - origin) * slowness;
        // A ray that runs along a side gives NaN there, which these comparisons pass over.
        for axis in 0..3 {
            near = if entries[axis] > near { entries[axis] } else { near };
            far = if exits[axis] < far { exits[axis] } else { far };
        }
        (near, far)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_half_space_stays_one_under_scaling() {
        let below =
            Bounds { max: DVec3::new(f64::INFINITY, 1.0, f64::INFINITY), ..Bounds::EVERYTHING };
        let scaled = below.transformed(&DAffine3::from_scale(DVec3::splat(-2.0)));
        assert_eq!((scaled.min.y, scaled.max.y), (-2.0, f64::INFINITY));
        assert_eq!(scaled.min.x, f64::NEG_INFINITY);
    }
}
