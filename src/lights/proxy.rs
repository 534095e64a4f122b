//! Simple shapes around emissive objects, towards which directions are easy to sample.
//!
//! Each is an affine image of a unit shape. A linear map takes a density over directions to
//! `density × |det| / |image of the direction|³`, so ellipsoids and slanted boxes come free.

use std::f64::consts::{PI, TAU};

use glam::{BVec3, DMat3, DVec2, DVec3, Vec3Swizzles};

use crate::math::sampling::{around, choose};
use crate::math::{Bounds, Ray};
use crate::shape::Shape;
use crate::shape::csg::Instance;

/// A flat box is made this thick, relative to its length, so that its frame has an inverse.
const LEAST_THICKNESS: f64 = 1e-3;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ProxyKind {
    Ball,
    /// From −1 to 1 on each axis.
    Cube,
    /// Between the origin and the first two axes.
    Triangle,
}

#[derive(Clone, Copy, Debug)]
pub struct Proxy {
    pub kind: ProxyKind,
    pub centre: DVec3,
    /// From the unit shape to the world.
    pub axes: DMat3,
}

/// The unit cube as a point outside it sees it.
///
/// Points of a face are sampled about as densely as they subtend solid angle. Along each axis, the density at an offset
/// `d` from the cube's nearest point is `(1 + sharpness × d²)^(−3/2)`, whose integral is easy to invert. From afar it is
/// even.
struct CubeView {
    nearest: DVec3,
    /// The squared length of each axis over the squared distance, both in the world.
    sharpness: DVec3,
    /// The integral from the nearest point to −1, and that from −1 to 1.
    low: DVec3,
    lengths: DVec3,
    /// For the visible face across each axis, about its share of the solid angle.
    weights: DVec3,
}

impl Proxy {
    /// Bounds the sharpness of a cube's density, so that f32 still resolves the far ends of a face.
    pub const MOST_SHARPNESS: f64 = 4096.0;

    fn new(kind: ProxyKind, centre: DVec3, axes: DMat3) -> Option<Self> {
        (centre.is_finite() && axes.determinant().is_normal()).then_some(Self {
            kind,
            centre,
            axes,
        })
    }

    pub fn triangle([a, b, c]: [DVec3; 3]) -> Option<Self> {
        let normal = (b - a).cross(c - a);
        Self::new(
            ProxyKind::Triangle,
            a,
            DMat3::from_cols(b - a, c - a, normal / normal.length().sqrt()),
        )
    }

    /// The smaller of a box in the primitive's own frame and `bounds`, which CSG may have cut down.
    pub fn around(instance: &Instance, bounds: &Bounds) -> Option<Self> {
        let world_from_local = instance.local_from_world.matrix().inverse();
        let halves = |bounds: &Bounds| {
            let half = 0.5 * bounds.size();
            DMat3::from_diagonal(half.max(DVec3::splat(LEAST_THICKNESS * half.max_element())))
        };
        let kind = if matches!(instance.shape, Shape::Sphere(_)) {
            ProxyKind::Ball
        } else {
            ProxyKind::Cube
        };
        let local = instance.shape.bounds();
        let centre = world_from_local.transform_point3(local.centre());
        let candidates = [
            Self::new(kind, centre, world_from_local.matrix3 * halves(&local)),
            Self::new(ProxyKind::Cube, bounds.centre(), halves(bounds)),
        ];
        candidates.into_iter().flatten().min_by(|a, b| a.area().total_cmp(&b.area()))
    }

    /// The area of its surface; only roughly, for an ellipsoid.
    pub fn area(&self) -> f64 {
        let DMat3 { x_axis: x, y_axis: y, z_axis: z } = self.axes;
        let faces = x.cross(y).length() + y.cross(z).length() + z.cross(x).length();
        match self.kind {
            ProxyKind::Ball => 4.0 / 3.0 * PI * faces,
            ProxyKind::Cube => 8.0 * faces,
            ProxyKind::Triangle => x.cross(y).length(),
        }
    }

    /// About how far it reaches from `centre`.
    pub fn radius(&self) -> f64 {
        let lengths = DVec3::from([0, 1, 2].map(|axis| self.axes.col(axis).length()));
        if self.kind == ProxyKind::Cube { lengths.length() } else { lengths.max_element() }
    }

    pub fn contains(&self, point: DVec3) -> bool {
        self.sample(point, DVec2::splat(0.5)).is_none()
    }

    fn cube_view(&self, local: DVec3) -> CubeView {
        let nearest = local.clamp(DVec3::NEG_ONE, DVec3::ONE);
        let squares = DVec3::from([0, 1, 2].map(|axis| self.axes.col(axis).length_squared()));
        let gap = self.axes * (local - nearest);
        let sharpness = (squares / gap.length_squared()).min(DVec3::splat(Self::MOST_SHARPNESS));
        let integral = |offset: DVec3| offset / (1.0 + sharpness * offset * offset).sqrt();
        let low = integral(-1.0 - nearest);
        let lengths = integral(1.0 - nearest) - low;
        let weights = (local - nearest).abs() * lengths.yzx() * lengths.zxy();
        CubeView { nearest, sharpness, low, lengths, weights }
    }

    /// A direction from `point` towards it; none from inside.
    pub fn sample(&self, point: DVec3, mut u: DVec2) -> Option<DVec3> {
        let local = self.axes.inverse() * (point - self.centre);
        let way = match self.kind {
            ProxyKind::Ball => around(-local.normalize(), cone_drop(local)? * u.x, u.y),
            ProxyKind::Cube => {
                let CubeView { nearest, sharpness, low, lengths, weights } = self.cube_view(local);
                let total = Some(weights.element_sum()).filter(|&total| total > 0.0)?;
                let first = choose(&mut u.x, weights.x / total);
                let second = !first && choose(&mut u.x, weights.y / (weights.y + weights.z));
                let even = low + lengths * DVec3::new(u.x, if first { u.x } else { u.y }, u.y);
                let offset = even / (1.0 - sharpness * even * even).sqrt();
                let face = BVec3::new(first, second, !first && !second);
                nearest + DVec3::select(face, DVec3::ZERO, offset) - local
            }
            ProxyKind::Triangle => u.x.sqrt() * DVec3::new(u.y, 1.0 - u.y, 0.0) - local,
        };
        (self.axes * way).try_normalize()
    }

    /// Whether [`Self::sample`] can give this direction.
    pub fn is_met(&self, point: DVec3, direction: DVec3) -> bool {
        let inverse = self.axes.inverse();
        let (local, way) = (inverse * (point - self.centre), inverse * direction);
        match self.kind {
            ProxyKind::Ball => {
                local.dot(way) < 0.0 && local.cross(way).length_squared() < way.length_squared()
            }
            ProxyKind::Cube => (Bounds::around(DVec3::ZERO, DVec3::ONE)
                .span(&Ray::new(local, way)))
            .is_some_and(|(_, far)| far > 0.0),
            ProxyKind::Triangle => {
                let at = (local - way * local.z / way.z).truncate();
                local.z * way.z < 0.0 && at.min_element() > 0.0 && at.element_sum() < 1.0
            }
        }
    }

    /// The density of [`Self::sample`] in a direction that meets the proxy.
    pub fn pdf(&self, point: DVec3, direction: DVec3) -> f64 {
        let inverse = self.axes.inverse();
        let (local, way) = (inverse * (point - self.centre), inverse * direction);
        let unit_pdf = match self.kind {
            ProxyKind::Ball => {
                cone_drop(local).map_or(0.0, |drop| way.length().powi(-3) / (TAU * drop))
            }
            ProxyKind::Cube => {
                let CubeView { nearest, sharpness, weights, .. } = self.cube_view(local);
                let distance =
                    ((local - nearest).abs() / way.abs().max(DVec3::splat(1e-30))).max_element();
                let offset = (local + distance * way).clamp(DVec3::NEG_ONE, DVec3::ONE) - nearest;
                let falloff = (1.0 + sharpness * offset * offset).element_product().sqrt().recip();
                (distance * falloff).powi(3) / weights.element_sum().max(1e-30)
            }
            ProxyKind::Triangle => 2.0 * local.z * local.z / way.z.abs().powi(3).max(1e-300),
        };
        unit_pdf * inverse.determinant().abs()
    }
}

/// One minus the cosine of the half angle that the unit ball has from a point outside it.
fn cone_drop(local: DVec3) -> Option<f64> {
    let sine_squared = local.length_squared().recip();
    (sine_squared < 1.0).then(|| sine_squared / (1.0 + (1.0 - sine_squared).sqrt()))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::sampling::tests::assert_follows;

    #[test]
    fn each_kind_follows_its_density_in_a_slanted_frame() {
        let axes = DMat3::from_cols_array(&[2.0, 0.3, 0.0, -0.5, 1.2, 0.4, 0.2, -0.1, 0.7]);
        let (centre, local) = (DVec3::new(4.0, 5.0, 6.0), DVec3::new(1.2, 1.1, -1.3));
        for (kind, nearness) in
            [(ProxyKind::Ball, 0.7), (ProxyKind::Cube, 1.0), (ProxyKind::Triangle, 0.3)]
        {
            let (proxy, local) = (Proxy { kind, centre, axes }, nearness * local);
            let point = centre + axes * local;
            let pdf = |direction| match proxy.is_met(point, direction) {
                true => proxy.pdf(point, direction),
                false => 0.0,
            };
            assert_follows(|u| proxy.sample(point, u), pdf);
        }
    }

    #[test]
    fn beside_a_long_box_the_density_is_nearly_even_over_its_solid_angle() {
        let axes = DMat3::from_diagonal(DVec3::new(1.0, 0.01, 0.01));
        let proxy = Proxy { kind: ProxyKind::Cube, centre: DVec3::ZERO, axes };
        let point = DVec3::new(0.3, 0.0, 0.06);
        // A thin strip of width w at the distance h subtends 2 w / h.
        for step in 1..20 {
            let direction = proxy.sample(point, DVec2::new(f64::from(step) / 20.0, 0.4)).unwrap();
            assert!((proxy.pdf(point, direction) * 2.0 * 0.02 / 0.05 - 1.0).abs() < 0.1);
        }
    }
}
