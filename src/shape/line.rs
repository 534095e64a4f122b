//! A ray restarted beside a shape and measured in units of its size.
//!
//! Polynomials expanded about a distant origin cancel catastrophically, so each curved shape solves
//! along a [`Line`] instead, whose parameter is called `s` to tell it from the ray's `t`.

use glam::DVec3;

use super::Hit;
use crate::math::roots::RESOLUTION;
use crate::math::{Bounds, Ray, greater, lesser};

#[derive(Clone, Copy, Debug)]
pub struct Line {
    /// Starts at the point nearest the shape's centre; its direction is as long as the shape's size.
    pub ray: Ray,
    /// The stretch in which hits are wanted.
    pub start: f64,
    pub end: f64,
    /// How far rounding may have moved the point at `start`, in units of the shape's size. It is
    /// zero once the start has been moved up to a bound, where the ray is leaving no surface.
    pub doubt: f64,
    t_at_origin: f64,
    t_per_s: f64,
    s_per_t: f64,
    after: f64,
    before: f64,
}

impl Line {
    #[inline(always)]
    pub fn new(ray: &Ray, after: f64, before: f64, centre: DVec3, size: f64) -> Self {
        // Quotients are slow, so none waits for another.
        let speed_squared = ray.direction.length_squared();
        let t_at_origin = (centre - ray.origin).dot(ray.direction) / speed_squared;
        let (speed, per_size) = (speed_squared.sqrt(), size.recip());
        let (t_per_s, s_per_t) = (size / speed, speed * per_size);
        Self {
            ray: Ray::new(ray.at(t_at_origin), ray.direction * t_per_s),
            start: (after - t_at_origin) * s_per_t,
            end: (before - t_at_origin) * s_per_t,
            doubt: RESOLUTION * (1.0 + (t_at_origin * s_per_t).abs() + centre.length() * per_size),
            t_at_origin,
            t_per_s,
            s_per_t,
            after,
            before,
        }
    }

    /// The line for a shape in this box, cut to the box; `None` if nothing is left.
    #[inline(always)]
    pub fn through(ray: &Ray, after: f64, before: f64, bounds: &Bounds) -> Option<Self> {
        let size = 0.5 * bounds.size().max_element();
        // The margin keeps a surface that touches its box clear of both ends of the stretch.
        let margin = 1e-3 * size;
        let line = Self::new(ray, after, before, bounds.centre(), size);
        let (slowness, all) = (ray.direction.recip(), (f64::NEG_INFINITY, f64::INFINITY));
        let (near, far) = bounds.grown(margin).cut(line.ray.origin, slowness, all);
        line.within((near * line.s_per_t, far * line.s_per_t))
    }

    /// This line cut to a stretch; `None` if nothing is left.
    #[inline(always)]
    pub fn within(self, (near, far): (f64, f64)) -> Option<Self> {
        let (start, end) = (greater(near, self.start), lesser(far, self.end));
        let doubt = if near > self.start { 0.0 } else { self.doubt };
        (start < end).then_some(Self { start, end, doubt, ..self })
    }

    pub fn at(&self, s: f64) -> DVec3 {
        self.ray.at(s)
    }

    /// The hit at `s`, if the ray wants it.
    pub fn hit(&self, s: f64, part: u32) -> Option<Hit> {
        Hit::new(self.t_at_origin + s * self.t_per_s, part).between(self.after, self.before)
    }

    /// Replaces `nearest` with the hit at `s` if that is wanted, and then wants only nearer ones.
    pub fn offer(&mut self, nearest: &mut Option<Hit>, s: f64, part: u32, param: f64) {
        if let Some(mut hit) = self.hit(s, part) {
            hit.params.x = param;
            (self.end, self.before, *nearest) = (self.end.min(s), hit.t, Some(hit));
        }
    }
}

/// The stretch on which `origin + s * direction` lies between `low` and `high`; it may be empty.
#[inline]
pub fn slab(origin: f64, direction: f64, low: f64, high: f64) -> (f64, f64) {
    if direction == 0.0 {
        let reach = if (low..=high).contains(&origin) { f64::INFINITY } else { f64::NEG_INFINITY };
        return (-reach, reach);
    }
    let (a, b) = ((low - origin) / direction, (high - origin) / direction);
    (lesser(a, b), greater(a, b))
}
