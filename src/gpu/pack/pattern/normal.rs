//! Normal perturbations.

use glam::{DAffine3, DMat3, DVec3};

use super::Needs;
use super::far::{NOISE_PERIOD, image_shift, remainders, unit_period_shift};
use crate::gpu::Packer;
use crate::gpu::wgsl::record::{record, tags};
use crate::gpu::wgsl::{Constant, Feature};
use crate::math::largest_stretch;
use crate::pattern::Octaves;
use crate::pattern::crackle::Crackle;
use crate::scene::material::normal::{Bumps, Relief};
use crate::scene::material::pattern::Kind;
use crate::scene::{Normal, Pattern};

tags! {
    /// `Series` tilts by the record's sum of vector noise, if it has one.
    enum ReliefKind { Series, Height, Rings, Quilt, Facets, Image, Map, }
}

record! {
    struct BumpsRecord {
        pattern: u32,
        relief: u32,
        data: u32,
        /// A sum of vector noise, or 0.
        series: u32,
        amount: f32,
        /// How far from the point the pattern is sampled.
        accuracy: f32,
        /// How often: 0, 1 or 4.
        sample_count: u32,
        /// The linear part of the way into the pattern's space; 0 if it does not turn normals.
        linear: u32,
        scales_depth: bool,
    }
}

impl Packer {
    /// For `normal_perturb`.
    pub fn normal(&mut self, normal: &Normal) -> u32 {
        let mut needs = Needs::default();
        let address = self.any_normal(normal, &mut needs);
        self.features.raise(Constant::NormalParts, needs.parts);
        self.features.raise(Constant::NormalDepth, needs.depth.max(1));
        address
    }

    fn any_normal(&mut self, Normal(bumps): &Normal, needs: &mut Needs) -> u32 {
        self.once_needing(&**bumps, needs, |packer, needs| {
            let mut record = BumpsRecord {
                amount: bumps.amount as f32,
                linear: packer.normal_frame(bumps),
                scales_depth: bumps.scales_depth,
                ..BumpsRecord::default()
            };
            let mut warps = packer.split_warps(&bumps.pattern);
            // These reliefs take whole points.
            warps = match (&bumps.relief, &bumps.pattern.kind) {
                (Relief::Image(image, _), _) => warps.joined(|origin| image_shift(image, origin)),
                (Relief::Direct, Kind::Quilted(_)) => warps.joined(unit_period_shift),
                (Relief::Facets(facets), _) => warps
                    .joined(|origin| remainders(origin, DVec3::splat(NOISE_PERIOD * facets.size))),
                _ => warps,
            };
            let relief =
                packer.with_origin(warps.origin, |packer| packer.relief(bumps, &mut record, needs));
            record.relief = packer.tag(relief);
            record.pattern = match (record.sample_count, relief) {
                (0, _) => packer.outer_pattern(&Pattern::new(Kind::Blank), warps, needs),
                // Dents take their raw value.
                (_, ReliefKind::Series) => packer.outer_pattern(
                    &Pattern { shaping: Default::default(), ..bumps.pattern.clone() },
                    warps,
                    needs,
                ),
                _ => packer.outer_pattern(&bumps.pattern, warps, needs),
            };
            packer.features.enable_if(Feature::SampledNormals, record.sample_count != 0);
            packer.features.enable_if(Feature::NoisyNormals, record.series != 0);
            packer.heap.intern(&record)
        })
    }

    fn normal_frame(&mut self, bumps: &Bumps) -> u32 {
        let mut linear = bumps.pattern.warps.pattern_from_outer();
        if bumps.scales_depth {
            // Only the direction of the normal matters, so the size of the matrix does not.
            linear /= largest_stretch(&linear);
        }
        if !self
            .features
            .enable_if(Feature::TurnedNormals, !linear.abs_diff_eq(DMat3::IDENTITY, 1e-9))
        {
            return 0;
        }
        self.transform(&DAffine3::from_mat3(linear))
    }

    /// Fills in what the relief needs, and gives its tag.
    fn relief(
        &mut self,
        Bumps { pattern, relief, accuracy, .. }: &Bumps,
        record: &mut BumpsRecord,
        needs: &mut Needs,
    ) -> ReliefKind {
        match (relief, &pattern.kind) {
            (Relief::Height(curve), _) => {
                (record.sample_count, record.accuracy) = (4, *accuracy as f32);
                if let Some(curve) = curve {
                    self.features.enable(Feature::SlopeMaps);
                    let knots = curve.map(|knot| self.numbers(&[knot.height, knot.slope]));
                    record.data = self.blend_map(&knots, false);
                }
                ReliefKind::Height
            }
            (Relief::Direct, Kind::Noise | Kind::Dents) => {
                record.sample_count = matches!(pattern.kind, Kind::Dents).into();
                record.series = self.vector_series(Octaves::halving(1), DVec3::ONE, false);
                ReliefKind::Series
            }
            (Relief::Direct, Kind::Wrinkles) => {
                record.series = self.vector_series(Octaves::halving(10), DVec3::ONE, true);
                ReliefKind::Series
            }
            (Relief::Direct, Kind::Rings { varied }) => {
                record.data = self.rings(pattern.rings(*varied, self.textures.noise.wave_count));
                ReliefKind::Rings
            }
            (Relief::Direct, Kind::Quilted(quilt)) => {
                record.data = self.numbers(&quilt.controls);
                ReliefKind::Quilt
            }
            (Relief::Direct, _) => ReliefKind::Series,
            (Relief::Facets(facets), _) => {
                (record.amount, record.accuracy) = (facets.coords as f32, facets.size as f32);
                record.data = self.crackle(&Crackle {
                    metric: facets.metric,
                    solid: true,
                    ..Crackle::default()
                });
                if facets.coords != 0.0 {
                    record.series = self.vector_series(Octaves::halving(1), DVec3::ONE, false);
                }
                ReliefKind::Facets
            }
            (Relief::Image(image, channel), _) => {
                record.data = self.image_channel(image, *channel, 0);
                ReliefKind::Image
            }
            (Relief::Map(map), kind) => {
                let is_average = matches!(kind, Kind::Average);
                let mut inner = Needs::default();
                let addresses = map.map(|entry| self.any_normal(entry, &mut inner));
                *needs |= Needs { depth: inner.depth + 1, ..inner };
                (record.sample_count, record.data) =
                    (u32::from(!is_average), self.blend_map(&addresses, is_average));
                ReliefKind::Map
            }
        }
    }
}
