//! An outline in the xy plane extruded along z, straight or towards an apex at the origin.
//! Prisms, sweeps, glyphs and the letters of a text are all this shape.

use std::sync::Arc;

use glam::{DVec2, DVec3, Vec3Swizzles};

use super::line::{Line, slab};
use super::outline::{Cover, Outline, OutlineArc};
use super::{Geometry, Hit, Plane};
use crate::math::{Bounds, Ray};

/// The parts that are not arcs of the outline.
pub const BASE: u32 = u32::MAX - 1;
pub const CAP: u32 = u32::MAX;

/// Which way the normal of a wall points, seen from +z with x to the right and y up.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum WallNormal {
    /// To the right of the outline's direction of travel: out of a loop that runs anticlockwise.
    Right,
    Left,
    /// To the right, but shaded as if it pointed straight away from the z axis.
    Radial,
}

/// A hit's part is the arc, and its first parameter the place on that.
#[derive(Clone, Debug)]
pub struct Prism {
    pub outline: Arc<Outline>,
    /// The inside runs from `bottom` up to, but not including, `top`.
    pub bottom: f64,
    pub top: f64,
    /// Whether the outline is scaled by z.
    pub conic: bool,
    /// Without caps. The inside is the same.
    pub open: bool,
    pub wall_normal: WallNormal,
    /// The z of the bottom cap's normal: −1, or +1 to face the same way as the top's.
    pub base_normal_z: f64,
}

impl Prism {
    /// The straight, capped prism between two heights, in either order.
    pub fn new(outline: Arc<Outline>, from: f64, to: f64) -> Self {
        Self {
            outline,
            bottom: from.min(to),
            top: from.max(to),
            conic: false,
            open: false,
            wall_normal: WallNormal::Right,
            base_normal_z: -1.0,
        }
    }

    /// How much the outline is enlarged at a height.
    pub fn scale(&self, z: f64) -> f64 {
        if self.conic { z } else { 1.0 }
    }

    /// Whether it is a double cone.
    pub fn passes_apex(&self) -> bool {
        self.conic && self.bottom < 0.0 && self.top > 0.0
    }

    /// The half space over the side of a line in the outline's plane that its unit `normal` points away from.
    pub fn behind(&self, point: DVec2, normal: DVec2) -> Plane {
        if !self.conic {
            return Plane::through(point.extend(0.0), normal.extend(0.0));
        }
        let side = (self.bottom + self.top).signum();
        Plane::through(DVec3::ZERO, side * normal.extend(-normal.dot(point)).normalize())
    }

    /// 1 if the outside is to the left of an arc, and −1 if it is to the right. The outline is filled by the even-odd
    /// rule, so its direction does not tell.
    pub fn outward_side(&self, arc: &OutlineArc) -> f64 {
        let (along, length) = arc.direction(0.5).normalize_and_length();
        let beside = arc.at(0.5) + (1e-8 * length + arc.rounding()) * along.perp();
        if self.outline.cover(beside, 0.0) == Cover::Inside { -1.0 } else { 1.0 }
    }

    fn cover(&self, point: DVec3, slack: f64) -> Cover {
        let scale = self.scale(point.z);
        self.outline.cover(point.xy() / scale, slack / scale.abs())
    }

    fn offer_walls(&self, line: &mut Line, nearest: &mut Option<Hit>) -> Option<()> {
        let Ray { origin, direction } = line.ray;
        let between_caps = line.within(slab(origin.z, direction.z, self.bottom, self.top))?;
        // In the outline's plane the ray is the line `equation · (x, y, 1) = 0`, for a cone too.
        let (growth, base) = if self.conic { (direction.z, origin.z) } else { (0.0, 1.0) };
        let equation = origin.with_z(base).cross(direction.with_z(growth));
        let (shadow, start, end) = if self.conic {
            let foot = -equation.z * equation.xy() / equation.xy().length_squared();
            (
                Ray::new(foot.extend(0.0), equation.xy().perp().extend(0.0)),
                f64::NEG_INFINITY,
                f64::INFINITY,
            )
        } else {
            (
                Ray::new(origin.with_z(0.0), direction.with_z(0.0)),
                between_caps.start,
                between_caps.end,
            )
        };

        let mut cursor = 0;
        while let Some(part) = self.outline.tree.next_on_ray(&mut cursor, &shadow, start, end) {
            let arc = &self.outline.arcs[part];
            arc.for_crossings(equation, |place| {
                let point = arc.at(place);
                let closing = direction.xy() - growth * point;
                let s = (base * point - origin.xy()).dot(closing) / closing.length_squared();
                if (self.bottom..=self.top).contains(&line.at(s).z) {
                    line.offer(nearest, s, part as u32, place);
                }
            });
        }
        Some(())
    }

    /// The hit on a straight prism over a few lines. Those lose no precision along a distant ray, and need no tree.
    fn polygonal_hit(&self, ray: &Ray, after: f64, mut before: f64) -> Option<Hit> {
        let (origin, direction) = (ray.origin.xy(), ray.direction.xy());
        let (entry, exit) = slab(ray.origin.z, ray.direction.z, self.bottom, self.top);
        if exit <= after || entry >= before {
            return None;
        }
        // The ray is over the outline where it has crossed an odd number of walls.
        let (mut nearest, mut covers) = (None, [false; 2]);
        for (part, arc) in (0..).zip(&self.outline.arcs) {
            let [start, .., end] = arc.curve.0;
            let [from, to] = [start - origin, end - origin].map(|way| direction.perp_dot(way));
            if (from < 0.0) == (to < 0.0) {
                continue;
            }
            let t = (start - origin).perp_dot(end - start) / (to - from);
            covers = [covers[0] ^ (t < entry), covers[1] ^ (t <= exit)];
            if (entry..=exit).contains(&t) && after < t && t < before {
                let mut hit = Hit::new(t, part);
                hit.params.x = from / (from - to);
                (nearest, before) = (Some(hit), t);
            }
        }
        if direction.abs().max_element() <= 1e-12 * ray.direction.z.abs() {
            covers = [self.outline.cover(origin, 0.0) == Cover::Inside; 2];
        }
        let parts = if ray.direction.z > 0.0 { [BASE, CAP] } else { [CAP, BASE] };
        let caps = [entry, exit].into_iter().zip(parts).zip(covers);
        let cap = |((t, part), is_covered)| {
            Hit::new(t, part).between(after, before).filter(|_| is_covered && !self.open)
        };
        caps.filter_map(cap).next().or(nearest)
    }
}

impl Geometry for Prism {
    fn bounds(&self) -> Bounds {
        let Bounds { min, max } = self.outline.bounds;
        if self.outline.arcs.is_empty() {
            return Bounds::EMPTY;
        }
        if !self.conic {
            return Bounds::new(min.with_z(self.bottom), max.with_z(self.top));
        }
        let corners = |z: f64| [min, max].map(|corner| (corner * self.scale(z)).with_z(z));
        Bounds::of_points([self.bottom, self.top].into_iter().flat_map(corners))
    }

    fn hit(&self, ray: &Ray, after: f64, before: f64) -> Option<Hit> {
        if self.outline.has_few_lines && !self.conic {
            return self.polygonal_hit(ray, after, before);
        }
        let mut line = Line::through(ray, after, before, &self.bounds())?;
        let mut nearest = None;
        if !self.open {
            for (z, part) in [(self.bottom, BASE), (self.top, CAP)] {
                let s = (z - line.ray.origin.z) / line.ray.direction.z;
                if line.hit(s, part).is_some()
                    && self.cover(line.at(s).with_z(z), 0.0) == Cover::Inside
                {
                    line.offer(&mut nearest, s, part, 0.0);
                }
            }
        }
        self.offer_walls(&mut line, &mut nearest);
        nearest
    }

    fn inside(&self, point: DVec3, slack: f64) -> bool {
        (self.bottom..self.top).contains(&(point.z + slack))
            && self.cover(point, slack) == Cover::Inside
    }

    fn normal(&self, _: DVec3, hit: &Hit) -> DVec3 {
        let arc = match hit.part {
            BASE => return self.base_normal_z * DVec3::Z,
            CAP => return DVec3::Z,
            part => &self.outline.arcs[part as usize],
        };
        let left = arc.direction(hit.params.x).perp();
        let across = if self.wall_normal == WallNormal::Left { left } else { -left };
        across.extend(if self.conic { -across.dot(arc.curve.at(hit.params.x)) } else { 0.0 })
    }

    fn smooth_normal(&self, point: DVec3, hit: &Hit) -> Option<DVec3> {
        (self.wall_normal == WallNormal::Radial && hit.part < BASE).then(|| point.with_z(0.0))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::bezier::Bezier;
    use crate::shape::checks::assert_solid;

    /// A wavy loop that runs anticlockwise, with a triangular hole.
    fn washer() -> Arc<Outline> {
        let p = DVec2::new;
        let hole = [p(-0.3, 0.2), p(0.0, 0.5), p(0.2, 0.25), p(-0.3, 0.2)];
        let mut curves = vec![
            Bezier([p(1.0, 0.0), p(1.5, 1.5), p(-1.5, 1.5), p(-1.0, 0.0)]),
            Bezier([p(-1.0, 0.0), p(-0.5, -2.0), p(0.5, 0.5), p(1.0, 0.0)]),
        ];
        curves.extend(hole.windows(2).map(|ends| Bezier::line(ends[0], ends[1])));
        Arc::new(Outline::new(&curves))
    }

    #[test]
    fn straight_and_conic_prisms_are_solids() {
        assert_solid(&Prism::new(washer(), -0.5, 1.0));
        let corners =
            [(-1.0, -1.0), (-1.0, 1.0), (0.0, 0.3), (1.0, 1.0), (1.0, -1.0), (-1.0, -1.0)];
        let sides = corners.array_windows().map(|&[a, b]| Bezier::line(b.into(), a.into()));
        assert_solid(&Prism::new(Arc::new(Outline::new(&sides.collect::<Vec<_>>())), -0.5, 1.0));
        assert_solid(&Prism { conic: true, ..Prism::new(washer(), 0.0, 1.0) });
    }
}
