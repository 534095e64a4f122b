//! Pigments.

use glam::Vec3;

use super::far::image_shift;
use super::{Needs, PART_FUNCTION, PART_IMAGE, PART_NESTING};
use crate::expr::Graph;
use crate::gpu::Packer;
use crate::gpu::wgsl::codegen::role;
use crate::gpu::wgsl::record::{record, tags};
use crate::gpu::wgsl::{Constant, Feature};
use crate::pattern::image::Channel;
use crate::scene;
use crate::scene::material::pattern::Kind;
use crate::scene::material::pigment::{Paint, Patterned};
use crate::scene::{BlendMap, Pigment};

role! {
    /// The channels of a pigment that is made of functions.
    PAINT = "paint": &[("point", 3)] => &[("rgb", 3), ("filtered", 1), ("transmit", 1)]
}

tags! {
    /// The entries of a map are bare `Colours`, or `Pigments` of their own.
    enum PaintKind { Plain, Colours, Pigments, Image, Channels, }
}

record! {
    /// `filter` is a reserved word in WGSL.
    pub struct Rgbft {
        rgb: Vec3,
        filtered: f32,
        transmit: f32,
    }
}

record! {
    struct PigmentRecord {
        pattern: u32,
        paint: u32,
        data: u32,
    }
}

impl From<[f32; 5]> for Rgbft {
    fn from([red, green, blue, filtered, transmit]: [f32; 5]) -> Self {
        Self { rgb: Vec3::new(red, green, blue), filtered, transmit }
    }
}

impl Packer {
    /// For `pigment_colour`.
    pub fn pigment(&mut self, pigment: &Pigment) -> u32 {
        self.used_pigment(Constant::SurfacePigmentParts, pigment)
    }

    /// For `sky_pigment_colour`.
    pub fn sky_pigment(&mut self, pigment: &Pigment) -> u32 {
        self.used_pigment(Constant::SkyPigmentParts, pigment)
    }

    /// For `density_pigment_colour`.
    pub fn density_pigment(&mut self, pigment: &Pigment) -> u32 {
        self.used_pigment(Constant::DensityPigmentParts, pigment)
    }

    fn used_pigment(&mut self, constant: Constant, pigment: &Pigment) -> u32 {
        let mut needs = Needs::default();
        let address = self.any_pigment(pigment, &mut needs);
        self.need_pigments(constant, needs);
        address
    }

    /// Notes what some pigments need in the use with this constant.
    pub(super) fn need_pigments(&mut self, constant: Constant, needs: Needs) {
        self.features.raise(constant, needs.parts);
        if self.features.enable_if(Feature::NestedPigments, needs.depth > 0) {
            self.features.raise(Constant::PigmentDepth, needs.depth);
        }
    }

    /// A pigment whose brightness is a pattern. Twin: `Pigment::grey`.
    pub(super) fn pigment_as_pattern(&mut self, pigment: &Pigment, needs: &mut Needs) -> u32 {
        let Pigment::Patterned(patterned) = pigment else {
            return self.any_pigment(pigment, needs);
        };
        let Paint::Image(image) = &patterned.paint else { return self.any_pigment(pigment, needs) };
        needs.parts |= PART_IMAGE;
        let warps =
            self.split_warps(&patterned.pattern).joined(|origin| image_shift(image, origin));
        let (pattern, data) = (
            self.pattern(&patterned.pattern, warps, needs),
            self.image_channel(image, Channel::Grey, 0),
        );
        self.pigment_record(pattern, PaintKind::Image, data)
    }

    fn any_pigment(&mut self, pigment: &Pigment, needs: &mut Needs) -> u32 {
        match pigment {
            Pigment::Plain(colour) => {
                let data = self.rgbft(colour);
                self.pigment_record(0, PaintKind::Plain, data)
            }
            Pigment::Patterned(patterned) => {
                self.once_needing(&**patterned, needs, |packer, needs| {
                    packer.patterned_pigment(patterned, needs)
                })
            }
        }
    }

    fn patterned_pigment(
        &mut self,
        Patterned { pattern, paint }: &Patterned,
        needs: &mut Needs,
    ) -> u32 {
        let mut warps = self.split_warps(pattern);
        let (kind, data) = match paint {
            Paint::Map(map) => self.with_origin(warps.origin, |packer| {
                packer.pigment_map(map, matches!(pattern.kind, Kind::Average), needs)
            }),
            Paint::Image(image) => {
                warps = warps.joined(|origin| image_shift(image, origin));
                needs.parts |= PART_IMAGE;
                (PaintKind::Image, self.image(image))
            }
            Paint::Channels(channels) => {
                needs.parts |= PART_FUNCTION;
                let graph = Graph::new();
                let point = graph.input_vector(0).to_array();
                let function = graph
                    .finish(&channels.each_ref().map(|channel| graph.inline(channel, &point)[0]));
                (PaintKind::Channels, self.function_about(&PAINT, &function, warps.origin.as_ref()))
            }
        };
        let pattern = self.pattern(pattern, warps, needs);
        self.pigment_record(pattern, kind, data)
    }

    fn pigment_map(
        &mut self,
        map: &BlendMap<Pigment>,
        is_average: bool,
        needs: &mut Needs,
    ) -> (PaintKind, u32) {
        let nests = is_average
            || map.entries().iter().any(|(_, entry)| matches!(entry, Pigment::Patterned(_)));
        let mut inner = Needs::default();
        let addresses = map.map(|entry| match entry {
            Pigment::Plain(colour) if !nests => self.rgbft(colour),
            entry => self.any_pigment(entry, &mut inner),
        });
        if nests {
            *needs |= Needs { parts: inner.parts | PART_NESTING, depth: inner.depth + 1 };
        }
        (
            if nests { PaintKind::Pigments } else { PaintKind::Colours },
            self.blend_map(&addresses, is_average),
        )
    }

    fn pigment_record(&mut self, pattern: u32, paint: PaintKind, data: u32) -> u32 {
        let record = PigmentRecord { pattern, paint: self.tag(paint), data };
        self.heap.intern(&record)
    }

    /// For `load_rgbft`.
    fn rgbft(&mut self, colour: &scene::Rgbft) -> u32 {
        self.heap.intern(&Rgbft::from(colour.to_array().map(|channel| channel as f32)))
    }
}
