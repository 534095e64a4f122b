//! Laying an image over space.
//!
//! A *position* is in texels from the top left corner, so texel centres lie at half-integers.

use std::sync::Arc;

use glam::{DVec2, DVec3};

use super::BOUNDARY_EPSILON;
use super::density::catmull_rom;
use super::raster::Raster;
use super::warp::Wrapping;
use crate::math::grey;

/// How an image is read between the centres of its texels.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Interpolation {
    /// Each texel is a square of one colour.
    Nearest,
    /// Linear along both axes.
    Bilinear,
    /// Catmull-Rom, which may overshoot.
    Bicubic,
    /// The four nearest centres, weighted by the inverse square of their distance.
    InverseDistance,
}

/// Which one number is taken from a texel.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Channel {
    /// Its brightness.
    Grey,
    /// Its red.
    Red,
    /// Its transmit.
    Transmit,
    /// The whole part of its red, in a raster that holds indices there.
    Index,
}

impl Channel {
    /// How far below a whole number an interpolated index may fall through rounding alone.
    pub const INDEX_ROUNDING: f64 = 1e-3;

    /// This channel of a colour.
    pub fn of(self, [red, green, blue, _, transmit]: [f64; 5]) -> f64 {
        match self {
            Self::Grey => grey(DVec3::new(red, green, blue)),
            Self::Red => red,
            Self::Transmit => transmit,
            Self::Index => (red + Self::INDEX_ROUNDING).floor(),
        }
    }
}

/// A raster, and how it covers space.
#[derive(Clone, Debug, PartialEq)]
pub struct ImageMap {
    /// The texels.
    pub raster: Arc<Raster>,
    /// The surface that the image is wrapped onto.
    pub wrapping: Wrapping,
    /// Whether there is one copy, or a tiling.
    pub once: bool,
    /// The reconstruction filter.
    pub interpolation: Interpolation,
    /// How many copies fill the unit square.
    pub copies: DVec2,
    /// How far they are moved, in copies.
    pub offset: DVec2,
    /// Whether red, green and blue have been multiplied by alpha.
    pub premultiplied: bool,
    /// Added to the filter and the transmit of each colour.
    pub added_transparency: DVec2,
    /// Whether that is first multiplied by the colour's alpha.
    pub adds_by_alpha: bool,
}

impl ImageMap {
    /// Tiles the xy plane with the raster, one copy to the unit square.
    pub fn new(raster: Arc<Raster>) -> Self {
        Self {
            raster,
            wrapping: Wrapping::Plane,
            once: false,
            interpolation: Interpolation::Nearest,
            copies: DVec2::ONE,
            offset: DVec2::ZERO,
            premultiplied: false,
            added_transparency: DVec2::ZERO,
            adds_by_alpha: false,
        }
    }

    fn size(&self) -> DVec2 {
        DVec2::new(self.raster.width as f64, self.raster.height as f64)
    }

    /// The position of a point that is known to within `slack`, unless it is outside the image.
    pub fn position(&self, point: DVec3, slack: f64) -> Option<DVec2> {
        let (mut place, _) = self.wrapping.unwrap(point)?;
        let straight_axes = match self.wrapping {
            Wrapping::Plane => 0..2,
            Wrapping::Cylinder => 1..2,
            _ => 0..0,
        };
        for axis in straight_axes {
            if self.once && !(-slack..=1.0 + slack).contains(&place[axis]) {
                return None;
            }
            place[axis] = (place[axis] + slack) % 1.0;
        }
        let place = place * self.copies - self.offset;
        let is_moved = self.copies != DVec2::ONE || self.offset != DVec2::ZERO;
        if self.once && is_moved && (place.min_element() < 0.0 || place.max_element() >= 1.0) {
            return None;
        }
        Some(
            ((place * self.size() + BOUNDARY_EPSILON) * DVec2::new(1.0, -1.0))
                .rem_euclid(self.size()),
        )
    }

    /// The interpolated red, green, blue, filter and transmit at a position.
    pub fn interpolate(&self, position: DVec2) -> [f64; 5] {
        let mut sum = [0.0; 5];
        let mut add = |texel: DVec2, weight: f64| {
            let texel = if self.once { texel } else { texel.rem_euclid(self.size()) };
            let (column, row) = (texel.x as usize, texel.y as usize);
            let channels = self
                .raster
                .texel(column.min(self.raster.width - 1), row.min(self.raster.height - 1));
            sum.iter_mut()
                .zip(channels)
                .for_each(|(total, channel)| *total += weight * f64::from(channel));
        };
        let first = (position - 0.5).floor();
        let between = position - 0.5 - first;
        let corners = [DVec2::ZERO, DVec2::X, DVec2::Y, DVec2::ONE];
        match self.interpolation {
            Interpolation::Nearest => add(position.floor(), 1.0),
            Interpolation::Bilinear => {
                for corner in corners {
                    add(first + corner, (1.0 - (between - corner).abs()).element_product());
                }
            }
            Interpolation::InverseDistance => {
                let weights =
                    corners.map(|corner| between.distance_squared(corner).max(1e-30).recip());
                let total: f64 = weights.iter().sum();
                corners
                    .iter()
                    .zip(weights)
                    .for_each(|(corner, weight)| add(first + corner, weight / total));
            }
            Interpolation::Bicubic => {
                for (row, weight_y) in (-1..3).zip(catmull_rom(between.y)) {
                    for (column, weight_x) in (-1..3).zip(catmull_rom(between.x)) {
                        add(first + DVec2::new(column.into(), row.into()), weight_x * weight_y);
                    }
                }
            }
        }
        sum
    }

    /// The red, green, blue, filter and transmit at a point. Outside the image it is clear white.
    pub fn colour(&self, point: DVec3, slack: f64) -> [f64; 5] {
        let Some(position) = self.position(point, slack) else { return [1.0, 1.0, 1.0, 0.0, 1.0] };
        let [red, green, blue, filter, transmit] = self.interpolate(position);
        let alpha = if self.premultiplied && transmit < 1.0 { 1.0 - transmit } else { 1.0 };
        let added = self.added_transparency * if self.adds_by_alpha { 1.0 - transmit } else { 1.0 };
        [red / alpha, green / alpha, blue / alpha, filter + added.x, transmit + added.y]
    }

    /// One channel at a point. Outside the image it is 0.
    pub fn value(&self, channel: Channel, point: DVec3, slack: f64) -> f64 {
        self.position(point, slack).map_or(0.0, |position| channel.of(self.interpolate(position)))
    }

    /// Tilts a normal by the slope, per texel, of the heights in one channel.
    pub fn bump(
        &self,
        channel: Channel,
        amount: f64,
        normal: DVec3,
        point: DVec3,
        slack: f64,
    ) -> DVec3 {
        let Some(position) = self.position(point, slack) else { return normal };
        let [here, left, right] = [DVec2::ZERO, DVec2::new(-1.0, 1.0), DVec2::ONE]
            .map(|step| channel.of(self.interpolate((position + step).rem_euclid(self.size()))));
        let bump = DVec3::new(amount * (left - right), 2.0, amount * (2.0 * here - left - right))
            .normalize();
        let across = normal.cross(DVec3::Y);
        let (across, up) = match across.length() {
            ..BOUNDARY_EPSILON if (normal.y - 1.0).abs() < BOUNDARY_EPSILON => (DVec3::X, DVec3::Y),
            ..BOUNDARY_EPSILON => (DVec3::X, DVec3::NEG_Y),
            length => (across / length, normal),
        };
        bump.x * across + bump.y * up - bump.z * across.cross(up).normalize()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Red counts 0, 1 along the top row and 2, 3 along the bottom one.
    fn counting() -> ImageMap {
        let texels = [0.0, 1.0, 2.0, 3.0].map(|red| [red, 0.0, 0.0, 1.0]).to_vec();
        ImageMap::new(Arc::new(Raster::of_floats(2, texels)))
    }

    #[test]
    fn the_first_row_is_at_the_top_of_each_copy() {
        let red = |x, y| counting().value(Channel::Red, DVec3::new(x, y, 7.0), 0.0);
        assert_eq!(
            [red(0.1, 0.9), red(0.9, 0.9), red(-0.9, 3.1), red(0.0, 0.0)],
            [0.0, 1.0, 2.0, 2.0]
        );
    }

    #[test]
    fn every_filter_keeps_the_centres_and_averages_between_them() {
        for interpolation in
            [Interpolation::Bilinear, Interpolation::Bicubic, Interpolation::InverseDistance]
        {
            let map = ImageMap { interpolation, ..counting() };
            assert!((map.interpolate(DVec2::new(1.5, 0.5))[0] - 1.0).abs() < 1e-12);
            assert!((map.interpolate(DVec2::ONE)[0] - 1.5).abs() < 1e-12);
        }
    }

    #[test]
    fn a_single_copy_is_surrounded_by_clear() {
        let map = ImageMap { once: true, ..counting() };
        assert_eq!(map.colour(DVec3::new(1.1, 0.5, 0.0), 0.0)[4], 1.0);
        assert_eq!(map.colour(DVec3::new(-1e-9, 0.1, 0.0), 1e-8), [2.0, 0.0, 0.0, 0.0, 0.0]);
    }
}
