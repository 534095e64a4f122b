//! Patterns that are looked up far from their own origin, where f32 has no digits to spare.
//!
//! A lookup's point is the sum of an *origin* and a small rest. The packer follows the origin through the transforms
//! and warps in f64, and the shaders see only the rest. At the end, each kind of pattern gets what it needs of the
//! origin: for most, its remainder by their period. The origin is zero for all that is within [`FAR`].

use std::any::TypeId;
use std::f64::consts::{GOLDEN_RATIO, TAU};

use glam::{DAffine3, DMat2, DVec2, DVec3, UVec2, Vec2, Vec3, Vec3Swizzles};

use crate::gpu::Packer;
use crate::gpu::wgsl::Feature;
use crate::gpu::wgsl::record::{Record, constants, record};
use crate::pattern::image::ImageMap;
use crate::pattern::tables::HASH_PERIOD;
use crate::pattern::tiling::{HalfTile, Layout, Penrose};
use crate::pattern::warp::{BlackHole, Wrapping};
use crate::pattern::wave::WRAP_MODULUS;
use crate::scene::Pattern;
use crate::scene::material::pattern::Kind;
use crate::scene::material::warp::Warp;

/// Up to here, f32 places a point to a few ten-thousandths of a pattern's cell.
pub const FAR: f64 = 4096.0;
/// The period of noise and of all else that hashes its cells.
pub const NOISE_PERIOD: f64 = HASH_PERIOD as f64;

/// Round a far origin, a Penrose tiling starts from half tiles that are so many splits larger than its own.
const PENROSE_COARSENESS: u32 = 14;

constants! { PATTERN_FAR = FAR as u32, PENROSE_COARSENESS = PENROSE_COARSENESS }

record! {
    /// A [`HalfTile`], relative to the origin.
    struct HalfTileRecord {
        tip: Vec2,
        wing: Vec2,
        tail: Vec2,
        is_dart: bool,
    }
}

record! {
    struct FarRecord {
        origin: Vec3,
        /// For rings, the remainder of the origin's distance from their centre.
        radius: f32,
        /// The origin, less whole periods of the pattern.
        shift: Vec3,
    }
}

/// The whole numbers of those coordinates that are far.
pub fn far_part(point: DVec3) -> DVec3 {
    point.map(|x| if x.abs() > FAR && x.is_finite() { x.round() } else { 0.0 })
}

/// The smallest number that differs from `value` by whole periods; `value` if the period is 0 or endless.
pub fn remainder(value: f64, period: f64) -> f64 {
    if period.is_normal() { value - period * (value / period).round() } else { value }
}

pub fn remainders(point: DVec3, periods: DVec3) -> DVec3 {
    DVec3::from([0, 1, 2].map(|axis| remainder(point[axis], periods[axis])))
}

/// A transform for the rest of a point with this origin, and the origin after it.
pub fn split(inner_from_outer: &DAffine3, origin: DVec3) -> (DAffine3, DVec3) {
    let image = inner_from_outer.transform_point3(origin);
    (DAffine3 { translation: image - far_part(image), ..*inner_from_outer }, far_part(image))
}

/// The point nearest to zero at which an image looks as it does at `origin`.
pub fn image_shift(image: &ImageMap, origin: DVec3) -> DVec3 {
    let repeats = match image.wrapping {
        _ if image.once => DVec3::ZERO,
        Wrapping::Plane => DVec3::ONE,
        Wrapping::Cylinder => DVec3::Y,
        _ => DVec3::ZERO,
    };
    DVec3::select(repeats.cmpeq(DVec3::ONE), unit_period_shift(origin), origin)
}

/// Warps, rewritten for the rest of a point.
#[derive(Default)]
pub struct SplitWarps {
    /// Each with the origin of the points that it is given.
    pub steps: Vec<(Warp, DVec3)>,
    /// The origin after the last.
    pub origin: DVec3,
}

impl SplitWarps {
    pub fn new(warps: impl IntoIterator<Item = Warp>, origin: DVec3) -> Self {
        let mut split = Self { steps: Vec::new(), origin };
        warps.into_iter().for_each(|warp| split.add(warp));
        split
    }

    /// Ends with whole points, in which `shift` stands for the origin.
    pub fn joined(mut self, shift: impl FnOnce(DVec3) -> DVec3) -> Self {
        if self.origin != DVec3::ZERO {
            self.transform(DAffine3::from_translation(shift(self.origin)));
        }
        Self { origin: DVec3::ZERO, ..self }
    }

    fn add(&mut self, warp: Warp) {
        let origin = self.origin;
        // The part of the origin that the shaders must see, the warp that they apply, and the next origin.
        let (seen, warp, next) = match warp {
            Warp::Affine(inner_from_outer) => {
                let (transform, next) = split(&inner_from_outer, origin);
                self.origin = next;
                return self.transform(transform);
            }
            Warp::Turbulence(_) => (DVec3::ZERO, warp, origin),
            Warp::Uv => (DVec3::ZERO, warp, DVec3::ZERO),
            Warp::Mapping(mapping) if mapping.wrapping != Wrapping::Plane => {
                (origin, warp, DVec3::ZERO)
            }
            Warp::Mapping(mapping) => (DVec3::ZERO, warp, mapping.apply(origin)),
            Warp::Cube => (origin, warp, DVec3::ZERO),
            Warp::Repeat(repeat) => {
                let mut seen = DVec3::select(repeat.flip, origin, DVec3::ZERO);
                seen[repeat.axis] = remainder(origin[repeat.axis], 2.0 * repeat.width);
                let mut next = origin - seen;
                let copies = std::mem::take(&mut next[repeat.axis]) / repeat.width;
                (seen, warp, next + copies.round() * repeat.offset)
            }
            Warp::BlackHole(hole) => {
                let repeats = hole.period.cmpgt(DVec3::ZERO);
                let copies = if hole.scatter == DVec3::ZERO { 1.0 } else { NOISE_PERIOD };
                let seen =
                    DVec3::select(repeats, remainders(origin, copies * hole.period), DVec3::ZERO);
                let centre = DVec3::select(repeats, hole.centre, hole.centre - origin);
                (seen, Warp::BlackHole(BlackHole { centre, ..hole }), origin - seen)
            }
        };
        self.transform(DAffine3::from_translation(seen));
        self.steps.push((warp, origin));
        // Keep origins whole, and zero unless they are far.
        self.origin = far_part(next);
        self.transform(DAffine3::from_translation(next - self.origin));
    }

    fn transform(&mut self, transform: DAffine3) {
        match self.steps.last_mut() {
            Some((Warp::Affine(last), _)) => *last = transform * *last,
            _ if transform == DAffine3::IDENTITY => {}
            _ => self.steps.push((Warp::Affine(transform), DVec3::ZERO)),
        }
    }
}

impl Packer {
    /// The origin of the lookups of what is being packed.
    pub fn origin(&self) -> DVec3 {
        self.textures.origin
    }

    /// Packs something for lookups with another origin.
    pub fn with_origin<T>(&mut self, origin: DVec3, pack: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.textures.origin, origin);
        let packed = pack(self);
        self.textures.origin = outer;
        packed
    }

    /// Like [`Self::once`], but once for each origin.
    pub fn once_for_origin<T: 'static>(
        &mut self,
        value: &T,
        pack: impl FnOnce(&mut Self) -> u32,
    ) -> u32 {
        let origin = self.origin().to_array().map(f64::to_bits);
        let key = (TypeId::of::<T>(), std::ptr::from_ref(value).addr(), origin);
        if let Some(address) = self.textures.shared.get(&key) {
            return address;
        }
        let address = pack(self);
        self.textures.shared.insert(key, address);
        address
    }

    /// The way from the current space into a pattern's.
    pub fn split_warps(&self, pattern: &Pattern) -> SplitWarps {
        SplitWarps::new(pattern.all_warps(), self.origin())
    }

    /// The address and the number of the large half tiles round the origin, if that is far. They stand in for a period.
    pub(super) fn far_half_tiles(&mut self, penrose: &Penrose) -> UVec2 {
        /// The grid that finds them has so many steps along a tile's side, and reaches two sides each way.
        const STEPS: i32 = 16;
        let origin = self.origin().xz();
        if origin == DVec2::ZERO {
            return UVec2::ZERO;
        }
        let step = penrose.size * GOLDEN_RATIO.powi(PENROSE_COARSENESS as i32) / f64::from(STEPS);
        let offsets = || (-2 * STEPS..=2 * STEPS).map(|index| step * f64::from(index));
        let mut found: Vec<HalfTile> = Vec::new();
        for offset in offsets().flat_map(|x| offsets().map(move |y| DVec2::new(x, y))) {
            let half = penrose.half_tile(origin + offset, PENROSE_COARSENESS);
            let apart =
                |a: &HalfTile| (a.tip + a.wing + a.tail).distance(half.tip + half.wing + half.tail);
            if found.iter().all(|known| apart(known) > step) {
                found.push(half);
            }
        }
        let record = |&HalfTile { tip, wing, tail, is_dart }| {
            let [tip, wing, tail] = [tip, wing, tail].map(|corner| (corner - origin).as_vec2());
            HalfTileRecord { tip, wing, tail, is_dart }.words()
        };
        let words: Vec<_> = found.iter().flat_map(record).collect();
        UVec2::new(self.heap.intern_words(&words), found.len() as u32)
    }

    /// For `pattern_point`; 0 if the origin is zero.
    pub(super) fn far_pattern(&mut self, pattern: &Pattern) -> u32 {
        let origin = self.origin();
        if !self.features.enable_if(Feature::FarPatterns, origin != DVec3::ZERO) {
            return 0;
        }
        // The step of the raw value after which the shaped one repeats.
        let wrap = match pattern.kind {
            Kind::Onion | Kind::Spiral { crossed: true, .. } => 1.0,
            _ => WRAP_MODULUS / pattern.shaping.frequency,
        };
        let radius = if matches!(pattern.kind, Kind::Onion) {
            origin.length()
        } else {
            origin.xy().length()
        };
        self.heap.intern(&FarRecord {
            origin: origin.as_vec3(),
            radius: remainder(radius, wrap) as f32,
            shift: shift(pattern, origin, wrap).as_vec3(),
        })
    }
}

fn shift(pattern: &Pattern, origin: DVec3, wrap: f64) -> DVec3 {
    let root_3 = 3.0_f64.sqrt();
    let by = |periods: DVec3| remainders(origin, periods);
    let in_lattice = |plane_from_lattice: DMat2| {
        let place = plane_from_lattice.inverse() * origin.xz();
        (plane_from_lattice * (place - place.round())).extend(0.0).xzy()
    };
    match &pattern.kind {
        Kind::Agate(_) => by(DVec3::splat(1.0 / 1.1)),
        Kind::Marble | Kind::Spiral { .. } => by(DVec3::splat(wrap)),
        Kind::Wood => by(pattern.turbulence.amount.recip()),
        Kind::Leopard => by(DVec3::splat(TAU)),
        // Not a point, but the heights to add above zero and below it.
        Kind::Gradient(direction) => {
            remainders(DVec3::splat(origin.dot(*direction)), DVec3::new(1.0, wrap, 1.0))
        }
        Kind::Quilted(_) => unit_period_shift(origin),
        Kind::Cells => by(DVec3::splat(NOISE_PERIOD)),
        Kind::Crackle(crackle) => by(crackle
            .period
            .as_dvec3()
            .map(|period| if period > 0.0 { period } else { NOISE_PERIOD })),
        Kind::Checker | Kind::Square => by(DVec3::splat(2.0)),
        Kind::Brick(brick) => by(2.0 * brick.size),
        Kind::Hexagon | Kind::Triangular => by(DVec3::new(3.0, 1.0, 3.0 * root_3)),
        Kind::Tiling(tiling) if let Layout::Periodic { plane_from_lattice, .. } = tiling.layout => {
            in_lattice(plane_from_lattice)
        }
        Kind::Pavement(pavement) if let Ok(block) = pavement.walls() => {
            let slant =
                if pavement.is_triangular() { DVec2::new(0.5, 0.5 * root_3) } else { DVec2::Y };
            let size = block.size.as_dvec2();
            in_lattice(DMat2::from_cols(
                size.x * DVec2::X,
                f64::from(block.shift) * DVec2::X + size.y * slant,
            ))
        }
        Kind::Slope(slope) => {
            let period = slope.altitude_range.span / slope.altitude_fraction;
            slope.up * remainder(origin.dot(slope.up), period)
        }
        Kind::Image(image, _) | Kind::ImageIndex(image, _) => image_shift(image, origin),
        _ => origin,
    }
}

/// A small whole number with the sign of each coordinate, for patterns that have the period 1 but differ below zero.
pub fn unit_period_shift(origin: DVec3) -> DVec3 {
    origin.clamp(DVec3::splat(-FAR), DVec3::splat(FAR)) / 4.0
}
