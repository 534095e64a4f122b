//! Patterns: a value at each point, which picks entries from a map.
//!
//! A lookup passes through the warps and the turbulence, the kind gives a raw value there, and the
//! shaping turns that into a position in the map. The chosen entries receive the warped lookup.

use std::f64::consts::PI;
use std::sync::Arc;

use glam::{DAffine3, DVec3, Vec3Swizzles};

use super::blend::{BlendMap, Mixture};
use super::lookup::TextureLookup;
use super::pigment::Pigment;
use super::warp::{Warp, Warps};
use crate::expr::Function;
use crate::pattern::block::Brick;
use crate::pattern::crackle::Crackle;
use crate::pattern::density::{DensityGrid, VoxelFilter};
use crate::pattern::fractal::Fractal;
use crate::pattern::image::{Channel, ImageMap};
use crate::pattern::noise::{noise, turbulence, vector_turbulence};
use crate::pattern::pavement::Pavement;
use crate::pattern::smooth::{Quilt, Rings};
use crate::pattern::tiling::Tiling;
use crate::pattern::warp::Turbulence;
use crate::pattern::wave::{Shaping, Wave, triangle};
use crate::pattern::{BOUNDARY_EPSILON, Generator, block, crackle, frac, smooth};
use crate::shape::csg::Solid;

/// What gives a pattern its raw value.
#[derive(Clone, Debug)]
pub enum Kind {
    /// Nothing: the value is 0. For things that only need a pattern's warps.
    Blank,
    /// No value; all the map's entries are mixed, with their positions for weights.
    Average,
    /// Plain noise.
    Noise,
    /// Noise cubed.
    Dents,
    /// Folded octaves of noise.
    Granite,
    /// Octaves of noise.
    Wrinkles,
    /// Bands along z, stirred this much.
    Agate(f64),
    /// Bands along x, stirred by the pattern's turbulence.
    Marble,
    /// Rings about z, stirred by the pattern's turbulence.
    Wood,
    /// A screw about z. `crossed` folds it and adds rings.
    Spiral { arms: f64, crossed: bool },
    /// Regular spots.
    Leopard,
    /// Shells about the origin.
    Onion,
    /// Bands along this unit vector.
    Gradient(DVec3),
    /// 1 at the origin, falling with the distance measured along the axes that are 1 here.
    Falloff(DVec3),
    /// 1 at the origin, falling to 0 on the cube from -1 to 1.
    Boxed,
    /// The angle about y.
    Radial,
    /// Rings from several sources, with `varied` wavelengths or equal ones.
    Rings { varied: bool },
    /// A cushion in each unit cube.
    Quilted(Quilt),
    /// A random value in each unit cube.
    Cells,
    /// Distances to scattered points.
    Crackle(Crackle),
    /// Cubes of two kinds.
    Checker,
    /// Mortar and bricks.
    Brick(Brick),
    /// Hexagons of three kinds.
    Hexagon,
    /// Squares of four kinds.
    Square,
    /// Triangles of six kinds.
    Triangular,
    /// The six pyramids about the origin.
    Cubic,
    /// Bevelled tiles in the xz plane.
    Tiling(Arc<Tiling>),
    /// Bevelled polyforms in the xz plane.
    Pavement(Pavement),
    /// A Mandelbrot or Julia set.
    Fractal(Fractal),
    /// The tilt of the surface.
    Slope(Box<Slope>),
    /// The angle at which the ray meets the surface: 1 head on, a half at the silhouette.
    Incidence,
    /// A voxel grid.
    Density(Arc<DensityGrid>, VoxelFilter),
    /// One channel of an image, cut to [0, 1].
    Image(ImageMap, Channel),
    /// The indices in an image, for a list of so many entries. Higher ones wrap round.
    ImageIndex(ImageMap, u32),
    /// A function of the point.
    Function(Function),
    /// 1 inside an object, 0 outside.
    Object(Arc<Solid>),
    /// The brightness of a pigment.
    Pigment(Pigment),
}

/// A linear map that takes `low` to 0 and `low + span` to 1.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Rescale {
    /// What becomes 0.
    pub low: f64,
    /// The extent of what becomes [0, 1].
    pub span: f64,
}

impl Rescale {
    /// Takes `low` to 0 and `high` to 1; does nothing if they are equal.
    pub fn between(low: f64, high: f64) -> Self {
        if low == high { Self { low: 0.0, span: 1.0 } } else { Self { low, span: high - low } }
    }

    fn apply(self, value: f64) -> f64 {
        (value - self.low) / self.span
    }
}

/// A mix of how far a surface faces one way, and how high it lies.
#[derive(Clone, Debug, PartialEq)]
pub struct Slope {
    /// The unit direction in world space, or with `points_at` a point there. Transformations do not turn it.
    pub towards: DVec3,
    /// Whether `towards` is a point.
    pub points_at: bool,
    /// Applied to the tilt, which is 0 facing away and 1 facing towards.
    pub tilt_range: Rescale,
    /// The unit direction in the pattern's space along which altitude is measured.
    pub up: DVec3,
    /// Applied to the altitude.
    pub altitude_range: Rescale,
    /// The altitude's share of the value.
    pub altitude_fraction: f64,
}

impl Slope {
    fn value(&self, at: &TextureLookup) -> f64 {
        let towards = if self.points_at {
            (self.towards - at.world_point).normalize_or_zero()
        } else {
            self.towards
        };
        let tilt = self.tilt_range.apply(0.5 + at.normal.dot(towards).clamp(-1.0, 1.0).asin() / PI);
        let altitude = self.altitude_range.apply(at.point.dot(self.up));
        let value = tilt + self.altitude_fraction * (altitude - tilt);
        if (value - 1.0).abs() < BOUNDARY_EPSILON { 1.0 - BOUNDARY_EPSILON } else { frac(value) }
    }
}

/// A value at each point.
#[derive(Clone, Debug)]
pub struct Pattern {
    /// What gives the raw value.
    pub kind: Kind,
    /// The way into the pattern's space.
    pub warps: Warps,
    /// The last warp of all, which therefore scales with the pattern. Some kinds also use it in their formula.
    pub turbulence: Turbulence,
    /// From the raw value to a position in the map.
    pub shaping: Shaping,
    /// Its own noise, in place of the scene's.
    pub generator: Option<Generator>,
}

impl Pattern {
    /// The kind's raw value, wrapped into [0, 1].
    pub fn new(kind: Kind) -> Self {
        let (warps, turbulence, shaping) = Default::default();
        Self { kind, warps, turbulence, shaping, generator: None }
    }

    /// A pattern whose values are indices into a list, and so do not wrap.
    pub fn indexing(kind: Kind) -> Self {
        Self { shaping: Shaping { frequency: 0.0, ..Shaping::default() }, ..Self::new(kind) }
    }

    /// Moves the pattern.
    pub fn transform(&mut self, outer_from_inner: &DAffine3) {
        self.warps.transform(outer_from_inner);
    }

    /// The turbulence that moves the point, as opposed to only entering the kind's formula.
    pub fn displacement(&self) -> Option<Turbulence> {
        let moves = self.turbulence.amount != DVec3::ZERO
            && !matches!(self.kind, Kind::Marble | Kind::Wood);
        moves.then_some(self.turbulence)
    }

    /// The warps and then the displacement, in the order in which a point takes them.
    pub fn all_warps(&self) -> impl Iterator<Item = Warp> {
        self.warps.steps().cloned().chain(self.displacement().map(Warp::Turbulence))
    }

    /// The lookup in the pattern's space.
    pub fn warp(&self, at: &TextureLookup) -> TextureLookup {
        let mut warped = self.warps.apply(at);
        if let Some(turbulence) = self.displacement() {
            warped.point = turbulence.apply(warped.point);
        }
        warped
    }

    /// The position in the map, and the lookup for the map's entries.
    pub fn sample(&self, at: &TextureLookup) -> (f64, TextureLookup) {
        let warped = self.warp(at);
        (self.value(&warped), warped)
    }

    /// The weighted entries of `map` at a place, and the lookup for them.
    pub fn select<'a, T>(
        &self,
        map: &'a BlendMap<T>,
        at: &TextureLookup,
    ) -> (Mixture<'a, T>, TextureLookup) {
        let (value, warped) = self.sample(at);
        (if matches!(self.kind, Kind::Average) { map.average() } else { map.blend(value) }, warped)
    }

    /// The position in the map for a lookup that is already in the pattern's space.
    pub fn value(&self, warped: &TextureLookup) -> f64 {
        self.shaping.apply(self.raw_value(warped))
    }

    /// The rings of this pattern, which take its frequency and phase before its shaping does.
    pub fn rings(&self, varied: bool, count: u32) -> Rings {
        Rings { count, varied, frequency: self.shaping.frequency, phase: self.shaping.phase }
    }

    /// The kind's value before shaping, for a lookup that is already in the pattern's space.
    pub fn raw_value(&self, at: &TextureLookup) -> f64 {
        let (point, tie) = (at.point, BOUNDARY_EPSILON + at.slack);
        let generator = self.generator.unwrap_or(at.noise.generator);
        let Turbulence { amount, octaves } = self.turbulence;
        let stir = |amount: f64| {
            if amount == 0.0 { 0.0 } else { amount * turbulence(generator, octaves, point) }
        };
        match &self.kind {
            Kind::Blank | Kind::Average => 0.0,
            Kind::Noise => noise(generator, point),
            Kind::Dents => noise(generator, point).powi(3),
            Kind::Granite => smooth::granite(generator, point),
            Kind::Wrinkles => smooth::wrinkles(generator, point),
            Kind::Agate(amount) => smooth::agate(point, stir(*amount)),
            Kind::Marble => point.x + stir(amount.x),
            Kind::Wood if amount == DVec3::ZERO => point.xy().length(),
            Kind::Wood => smooth::wood(point, amount, vector_turbulence(octaves, point)),
            Kind::Spiral { arms, crossed } => {
                let screw = smooth::spiral(point, *arms) + stir(amount.x);
                if *crossed { triangle(point.xy().length()) + triangle(screw) } else { screw }
            }
            Kind::Leopard => smooth::leopard(point),
            Kind::Onion => frac(point.length()),
            Kind::Gradient(direction) => smooth::gradient(point.dot(*direction), at.slack),
            Kind::Falloff(axes) => smooth::falloff((point * axes).length()),
            Kind::Boxed => smooth::falloff(point.abs().max_element()),
            Kind::Radial => smooth::radial(point),
            Kind::Rings { varied } => self.rings(*varied, at.noise.wave_count).value(point),
            Kind::Quilted(quilt) => quilt.value(point),
            Kind::Cells => crackle::cells(point, tie),
            Kind::Crackle(crackle) => crackle.value(generator, point),
            Kind::Checker => block::checker(point, tie),
            Kind::Brick(brick) => brick.index(point, tie),
            Kind::Hexagon => block::hexagon(point),
            Kind::Square => block::square(point + at.slack),
            Kind::Triangular => block::triangular(point),
            Kind::Cubic => block::cubic(point) as f64,
            Kind::Tiling(tiling) => tiling.value(point.xz()),
            Kind::Pavement(pavement) => pavement.value(point.xz()),
            Kind::Fractal(fractal) => fractal.value(point.xy()),
            Kind::Slope(_) | Kind::Incidence if at.normal == DVec3::ZERO => 0.0,
            Kind::Slope(slope) => slope.value(at),
            Kind::Incidence => at.normal.dot(at.direction).clamp(-1.0, 1.0).acos() / PI,
            Kind::Density(grid, filter) => grid.value(*filter, point),
            Kind::Image(image, channel) => image.value(*channel, point, at.slack).clamp(0.0, 1.0),
            Kind::ImageIndex(image, count) => {
                let (index, count) =
                    (image.value(Channel::Index, point, at.slack), f64::from(*count));
                if index > count { index % count } else { index }
            }
            Kind::Function(function) if self.shaping.wave == Wave::Raw => function.value_at(point),
            Kind::Function(function) => smooth::wrap_above_one(function.value_at(point)),
            Kind::Object(solid) => solid.contains(point, at.slack).into(),
            Kind::Pigment(pigment) => pigment.grey(at),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    use crate::scene::material::lookup::NoiseSettings;

    fn value_at(pattern: &Pattern, point: DVec3) -> f64 {
        pattern.sample(&TextureLookup::in_space(point, NoiseSettings::default())).0
    }

    #[test]
    fn patterns_give_the_values_that_povray_prints() {
        let mut marble = Pattern::new(Kind::Marble);
        marble.turbulence.amount = DVec3::ONE;
        marble.shaping.wave = Wave::Triangle;
        let cases = [
            (marble, [0.9626555, 0.7363949, 0.2838150]),
            (Pattern::new(Kind::Granite), [0.3091385, 0.5860354, 0.2682332]),
            (Pattern::new(Kind::Agate(1.0)), [0.5122665, 0.5539910, 0.0022598]),
            (Pattern::new(Kind::Crackle(Crackle::default())), [0.0858860, 0.4539939, 0.2753414]),
            (Pattern::new(Kind::Cells), [0.7118189, 0.5105651, 0.9784873]),
            (Pattern::new(Kind::Rings { varied: false }), [0.5691016, 0.4551642, 0.2718031]),
            (Pattern::new(Kind::Rings { varied: true }), [0.6261395, 0.4793706, 0.4951215]),
        ];
        let points = [[0.3, 0.6, 0.9], [-1.7, 2.4, -0.2], [123.4, -56.7, 8.9]];
        for (pattern, values) in cases {
            for (point, expected) in points.into_iter().zip(values) {
                assert!(
                    (value_at(&pattern, point.into()) - expected).abs() < 1e-6,
                    "{:?} at {point:?}",
                    pattern.kind
                );
            }
        }
    }

    #[test]
    fn transformations_carry_the_pattern_and_its_turbulence_along() {
        let mut pattern = Pattern::new(Kind::Onion);
        pattern.turbulence.amount = DVec3::splat(0.4);
        let point = DVec3::new(0.3, 0.6, 0.9);
        let before = value_at(&pattern, point);
        let (first, second) =
            (DAffine3::from_scale(DVec3::new(2.0, 3.0, 4.0)), DAffine3::from_rotation_y(1.0));
        pattern.transform(&first);
        pattern.transform(&second);
        assert!(
            (value_at(&pattern, (second * first).transform_point3(point)) - before).abs() < 1e-12
        );
    }
}
