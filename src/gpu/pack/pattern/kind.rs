//! Patterns.

use glam::DVec3;

use super::far::SplitWarps;
use super::noise::Series;
use super::*;
use crate::gpu::wgsl::codegen::role;
use crate::gpu::wgsl::record::{record, tags};
use crate::gpu::wgsl::{Constant, Feature};
use crate::pattern::Octaves;
use crate::pattern::image::Channel;
use crate::pattern::warp::Turbulence;
use crate::pattern::wave::Wave;
use crate::scene::Pattern;
use crate::scene::material::pattern::Kind;

tags! {
    /// `Series` is the pattern's sum of noise as it is, or 0 if it has none.
    enum PatternKind {
        Series, Dents, Agate, Marble, Wood, StirredWood, Spiral, Leopard, Onion, Gradient, Falloff, Boxed, Radial,
        Rings, Quilted, Cells, Crackle, Checker, Brick, Hexagon, Square, Triangular, Cubic, Tiling, Pavement,
        Fractal, Slope, Incidence, Density, Image, Function, Object, Pigment,
    }
}

tags! {
    enum WaveKind { Raw, Ramp, Triangle, Sine, Scallop, Cubic, Power, }
}

record! {
    /// The null word at address 0 reads as a pattern without a kind or warps, which plain pigments use.
    struct PatternRecord {
        kind: u32,
        data: u32,
        /// A sum of noise that the kind uses, or 0.
        series: u32,
        warps: u32,
        frequency: f32,
        phase: f32,
        wave: u32,
        exponent: f32,
        /// What it needs of a far origin, or 0.
        far: u32,
    }
}

role!(PATTERN = "pattern": &[("point", 3)] => &[("value", 1)]);

impl Packer {
    /// The pattern of a normal or a texture. A pigment inside it is evaluated by a separate copy of the pigment code.
    pub(super) fn outer_pattern(
        &mut self,
        pattern: &Pattern,
        warps: SplitWarps,
        needs: &mut Needs,
    ) -> u32 {
        let mut inner = Needs::default();
        let address = self.pattern_with(pattern, warps, needs, &mut inner);
        if self.features.enable_if(Feature::InnerPigments, matches!(pattern.kind, Kind::Pigment(_)))
        {
            self.need_pigments(Constant::InnerPigmentParts, inner);
        }
        address
    }

    /// The pattern of a pigment. A pigment inside it takes a frame of the same stack.
    pub(super) fn pattern(
        &mut self,
        pattern: &Pattern,
        warps: SplitWarps,
        needs: &mut Needs,
    ) -> u32 {
        let mut inner = Needs::default();
        let address = self.pattern_with(pattern, warps, needs, &mut inner);
        if matches!(pattern.kind, Kind::Pigment(_)) {
            *needs |= Needs { depth: inner.depth + 1, ..inner };
        }
        address
    }

    fn pattern_with(
        &mut self,
        pattern: &Pattern,
        warps: SplitWarps,
        needs: &mut Needs,
        inner: &mut Needs,
    ) -> u32 {
        let ((kind, data, parts), series, far) = self.with_origin(warps.origin, |packer| {
            (
                packer.pattern_kind(pattern, inner),
                packer.pattern_series(pattern),
                packer.far_pattern(pattern),
            )
        });
        needs.parts |= parts
            | if self.features.enable_if(Feature::NoiseSeries, series != 0) {
                PART_NOISE
            } else {
                0
            };
        let (wave, exponent) = match pattern.shaping.wave {
            Wave::Raw => (WaveKind::Raw, 0.0),
            Wave::Ramp => (WaveKind::Ramp, 0.0),
            Wave::Triangle => (WaveKind::Triangle, 0.0),
            Wave::Sine => (WaveKind::Sine, 0.0),
            Wave::Scallop => (WaveKind::Scallop, 0.0),
            Wave::Cubic => (WaveKind::Cubic, 0.0),
            Wave::Power(exponent) => (WaveKind::Power, exponent as f32),
        };
        let record = PatternRecord {
            kind: self.tag(kind),
            data,
            series,
            warps: self.warps(warps, needs),
            frequency: pattern.shaping.frequency as f32,
            phase: pattern.shaping.phase as f32,
            wave: self.tag(wave),
            exponent,
            far,
        };
        self.heap.intern(&record)
    }

    /// The sum of scalar noise that a pattern's formula holds, or 0.
    fn pattern_series(&mut self, pattern: &Pattern) -> u32 {
        let generator = pattern.generator.unwrap_or(self.textures.noise.generator);
        let Turbulence { amount, octaves } = pattern.turbulence;
        let series = match pattern.kind {
            Kind::Noise | Kind::Dents => Series::plain(Octaves::halving(1)),
            Kind::Crackle(crackle) if crackle.solid => Series::plain(Octaves::halving(1)),
            Kind::Granite => Series::granite(generator),
            Kind::Wrinkles => Series::wrinkles(generator),
            Kind::Agate(stir) if stir != 0.0 => Series::turbulence(generator, octaves, stir),
            Kind::Marble | Kind::Spiral { .. } if amount.x != 0.0 => {
                Series::turbulence(generator, octaves, amount.x)
            }
            _ => return 0,
        };
        // Crackle looks up its noise at a point that it has already shifted.
        let origin =
            if matches!(pattern.kind, Kind::Crackle(_)) { DVec3::ZERO } else { self.origin() };
        self.series(generator, series, origin)
    }

    /// The kind's tag, its data, and the parts that it needs beside noise.
    fn pattern_kind(&mut self, pattern: &Pattern, inner: &mut Needs) -> (PatternKind, u32, Parts) {
        use PatternKind as Tag;
        let Turbulence { amount, octaves } = pattern.turbulence;
        match &pattern.kind {
            Kind::Blank | Kind::Average | Kind::Noise | Kind::Granite | Kind::Wrinkles => {
                (Tag::Series, 0, 0)
            }
            Kind::Dents => (Tag::Dents, 0, 0),
            Kind::Agate(_) => (Tag::Agate, 0, 0),
            Kind::Marble => (Tag::Marble, 0, 0),
            Kind::Wood if amount == DVec3::ZERO => (Tag::Wood, 0, 0),
            Kind::Wood => (Tag::StirredWood, self.vector_series(octaves, amount, false), PART_WOOD),
            Kind::Spiral { arms, crossed } => {
                (Tag::Spiral, self.numbers(&[*arms, (*crossed).into()]), 0)
            }
            Kind::Leopard => (Tag::Leopard, 0, 0),
            Kind::Onion => (Tag::Onion, 0, 0),
            Kind::Gradient(direction) => (Tag::Gradient, self.numbers(direction.as_ref()), 0),
            Kind::Falloff(axes) => (Tag::Falloff, self.numbers(axes.as_ref()), 0),
            Kind::Boxed => (Tag::Boxed, 0, 0),
            Kind::Radial => (Tag::Radial, 0, 0),
            Kind::Rings { varied } => (
                Tag::Rings,
                self.rings(pattern.rings(*varied, self.textures.noise.wave_count)),
                PART_RINGS,
            ),
            Kind::Quilted(quilt) => (Tag::Quilted, self.numbers(&quilt.controls), 0),
            Kind::Cells => (Tag::Cells, 0, 0),
            Kind::Crackle(crackle) => (Tag::Crackle, self.crackle(crackle), PART_CRACKLE),
            Kind::Checker => (Tag::Checker, 0, 0),
            Kind::Brick(brick) => {
                (Tag::Brick, self.numbers(brick.size.extend(brick.mortar).as_ref()), 0)
            }
            Kind::Hexagon => (Tag::Hexagon, 0, 0),
            Kind::Square => (Tag::Square, 0, 0),
            Kind::Triangular => (Tag::Triangular, 0, 0),
            Kind::Cubic => (Tag::Cubic, 0, 0),
            Kind::Tiling(tiling) => (Tag::Tiling, self.tiling(tiling), PART_TILES),
            Kind::Pavement(pavement) => (Tag::Pavement, self.pavement(pavement), PART_TILES),
            Kind::Fractal(fractal) => (Tag::Fractal, self.fractal(fractal), PART_FRACTAL),
            Kind::Slope(slope) => (Tag::Slope, self.slope(slope), 0),
            Kind::Incidence => (Tag::Incidence, 0, 0),
            Kind::Density(grid, filter) => {
                (Tag::Density, self.density_grid(grid, *filter), PART_DENSITY)
            }
            Kind::Image(image, channel) => {
                (Tag::Image, self.image_channel(image, *channel, 0), PART_IMAGE_PATTERN)
            }
            Kind::ImageIndex(image, count) => {
                (Tag::Image, self.image_channel(image, Channel::Index, *count), PART_IMAGE_PATTERN)
            }
            Kind::Function(function) => {
                (Tag::Function, self.lookup_function(&PATTERN, function), PART_FUNCTION)
            }
            Kind::Object(solid) => (Tag::Object, self.solid(solid), PART_OBJECT),
            Kind::Pigment(pigment) => {
                (Tag::Pigment, self.pigment_as_pattern(pigment, inner), PART_PIGMENT_PATTERN)
            }
        }
    }
}
