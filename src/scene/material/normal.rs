//! Normal perturbations: bumps that tilt a surface's normal without moving the surface.
//!
//! The normal is taken into the pattern's space, tilted there, and brought back. The tilt is not
//! projected onto the tangent plane, as in POV-Ray.

use std::f64::consts::SQRT_2;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use glam::{DAffine3, DVec3};

use super::blend::BlendMap;
use super::lookup::TextureLookup;
use super::pattern::{Kind, Pattern};
use crate::pattern::crackle::Crackle;
use crate::pattern::image::{Channel, ImageMap};
use crate::pattern::noise::{noise, vector_noise};
use crate::pattern::smooth;

/// The corners of a regular tetrahedron on the unit sphere, at which a height is sampled.
pub const TETRAHEDRON: [DVec3; 4] = {
    let root_two_thirds = 0.816_496_580_927_726;
    [
        DVec3::Y,
        DVec3::new(2.0 * SQRT_2 / 3.0, -1.0 / 3.0, 0.0),
        DVec3::new(-SQRT_2 / 3.0, -1.0 / 3.0, root_two_thirds),
        DVec3::new(-SQRT_2 / 3.0, -1.0 / 3.0, -root_two_thirds),
    ]
};

/// A point of the curve from a pattern's value to a height.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Knot {
    /// The height.
    pub height: f64,
    /// Its rise over the whole interval to a neighbouring knot, however long that is.
    pub slope: f64,
}

/// Flat facets on a curved surface.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Facets {
    /// At 0 the facets follow the surface's curvature. Otherwise they are cells of space, tilted this much.
    pub coords: f64,
    /// The size of a facet.
    pub size: f64,
    /// The exponent of the norm that shapes them.
    pub metric: f64,
}

impl Facets {
    fn tilt(&self, normal: DVec3, point: DVec3) -> DVec3 {
        let normal = normal.normalize_or_zero();
        let cells = Crackle { metric: self.metric, solid: true, ..Crackle::default() };
        if self.coords == 0.0 {
            return cells.nearest(normal / self.size);
        }
        normal
            + self.coords
                * vector_noise(cells.nearest(point / self.size)).reject_from_normalized(normal)
    }
}

/// How a pattern tilts the normal.
#[derive(Clone, Debug)]
pub enum Relief {
    /// Downhill, with the pattern's value for a height, perhaps through a curve.
    Height(Option<BlendMap<Knot>>),
    /// By a formula of the pattern's own kind: noise, dents, wrinkles, rings or a quilt. Other kinds do not tilt.
    Direct,
    /// Into facets.
    Facets(Facets),
    /// Downhill on one channel of an image.
    Image(ImageMap, Channel),
    /// As a mixture of other perturbations does.
    Map(BlendMap<Normal>),
}

/// What a [`Normal`] is made of.
#[derive(Clone, Debug)]
pub struct Bumps {
    /// Its pattern and warps.
    pub pattern: Pattern,
    /// How that tilts the normal.
    pub relief: Relief,
    /// How strongly.
    pub amount: f64,
    /// The distance at which heights are sampled.
    pub accuracy: f64,
    /// Whether the bumps grow deeper as they are scaled up, and so stay as steep.
    pub scales_depth: bool,
    /// The slope map of a relief that takes none, which a front end keeps for a later pattern.
    pub dormant_curve: Option<BlendMap<Knot>>,
}

impl Bumps {
    /// Bumps of the usual strength.
    pub fn new(pattern: Pattern, relief: Relief) -> Self {
        Self {
            pattern,
            relief,
            amount: 0.5,
            accuracy: 0.02f32.into(),
            scales_depth: true,
            dormant_curve: None,
        }
    }

    fn perturb(&self, normal: DVec3, at: &TextureLookup) -> DVec3 {
        let rescale =
            |normal: DVec3| if self.scales_depth { normal.normalize_or_zero() } else { normal };
        let normal = rescale(self.pattern.warps.normal_inward(normal));
        let tilted = match &self.relief {
            Relief::Height(curve) => {
                normal + self.amount * self.downhill(curve.as_ref(), &self.pattern.warp(at))
            }
            Relief::Direct => normal + self.amount * self.direct_tilt(&self.pattern.warp(at)),
            Relief::Facets(facets) => facets.tilt(normal, self.pattern.warp(at).point),
            Relief::Image(image, channel) => {
                let warped = self.pattern.warp(at);
                image.bump(*channel, self.amount, normal, warped.point, warped.slack)
            }
            Relief::Map(map) => {
                let (mixture, warped) = self.pattern.select(map, at);
                mixture.map(|(weight, entry)| weight * entry.0.perturb(normal, &warped)).sum()
            }
        };
        rescale(self.pattern.warps.normal_outward(tilted))
    }

    fn downhill(&self, curve: Option<&BlendMap<Knot>>, warped: &TextureLookup) -> DVec3 {
        let rise = |corner: &DVec3| {
            let value = self
                .pattern
                .value(&TextureLookup { point: warped.point + self.accuracy * corner, ..*warped });
            curve.map_or(value, |curve| height(curve, value)) * corner
        };
        -0.1 / self.accuracy * TETRAHEDRON.iter().map(rise).sum::<DVec3>()
    }

    fn direct_tilt(&self, warped: &TextureLookup) -> DVec3 {
        let point = warped.point;
        match self.pattern.kind {
            Kind::Noise => vector_noise(point),
            Kind::Dents => {
                noise(self.pattern.generator.unwrap_or(warped.noise.generator), point).powi(3)
                    * vector_noise(point)
            }
            Kind::Wrinkles => smooth::wrinkles_tilt(point),
            Kind::Rings { varied } => {
                self.pattern.rings(varied, warped.noise.wave_count).tilt(point)
            }
            Kind::Quilted(quilt) => quilt.tilt(point),
            _ => DVec3::ZERO,
        }
    }
}

/// The cubic Hermite curve through the knots.
fn height(curve: &BlendMap<Knot>, value: f64) -> f64 {
    let (below, above, t) = curve.bracket(value);
    let (from, to, s) = (curve.entries()[below].1, curve.entries()[above].1, 1.0 - t);
    from.height
        + t * t * (3.0 - 2.0 * t) * (to.height - from.height)
        + t * s * (s * from.slope - t * to.slope)
}

/// A perturbation of the normal. Clones share it and are equal.
#[derive(Clone, Debug)]
pub struct Normal(pub Arc<Bumps>);

impl Normal {
    /// Moves the bumps.
    pub fn transform(&mut self, outer_from_inner: &DAffine3) {
        Arc::make_mut(&mut self.0).pattern.transform(outer_from_inner);
    }

    /// Keeps the depth of these bumps, and of those in their map, the same however they are scaled.
    pub fn set_no_bump_scale(&mut self) {
        let bumps = Arc::make_mut(&mut self.0);
        bumps.scales_depth = false;
        if let Relief::Map(map) = &mut bumps.relief {
            *map = map.map(|entry| {
                let mut entry = entry.clone();
                entry.set_no_bump_scale();
                entry
            });
        }
    }

    /// The tilted unit normal. `normal` faces the ray and is in the same space as the lookup's point.
    pub fn perturb(&self, normal: DVec3, at: &TextureLookup) -> DVec3 {
        self.0.perturb(normal, at).normalize_or(normal)
    }
}

impl Default for Normal {
    /// Leaves the surface smooth.
    fn default() -> Self {
        Bumps::new(Pattern::new(Kind::Blank), Relief::Direct).into()
    }
}

impl From<Bumps> for Normal {
    fn from(bumps: Bumps) -> Self {
        Self(Arc::new(bumps))
    }
}

impl PartialEq for Normal {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl Eq for Normal {}

impl Hash for Normal {
    fn hash<H: Hasher>(&self, state: &mut H) {
        Arc::as_ptr(&self.0).hash(state);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scene::material::lookup::NoiseSettings;

    fn ramp_along_x() -> Normal {
        Bumps::new(Pattern::new(Kind::Gradient(DVec3::X)), Relief::Height(None)).into()
    }

    fn steepness(normal: &Normal) -> f64 {
        let tilted = normal.perturb(
            DVec3::Y,
            &TextureLookup::in_space(DVec3::splat(0.5), NoiseSettings::default()),
        );
        -tilted.x / tilted.y
    }

    #[test]
    fn a_ramp_tilts_the_normal_downhill() {
        // The squared x coordinates of the tetrahedron add up to 4/3.
        assert!((steepness(&ramp_along_x()) - 0.5 * 0.1 * 4.0 / 3.0).abs() < 1e-12);
    }

    #[test]
    fn scaling_keeps_the_steepness_unless_the_depth_is_fixed() {
        let mut scaled = ramp_along_x();
        scaled.transform(&DAffine3::from_scale(DVec3::splat(4.0)));
        assert!((steepness(&scaled) - steepness(&ramp_along_x())).abs() < 1e-12);
        scaled.set_no_bump_scale();
        assert!((4.0 * steepness(&scaled) - steepness(&ramp_along_x())).abs() < 1e-12);
    }
}
