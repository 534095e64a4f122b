//! `light_source { }`.
//!
//! A light is an object, so that it can be declared and can move with a CSG. With `looks_like` it is a union of the
//! light and its body, which is known by having the same span as the light.

use std::sync::Arc;

use glam::DAffine3;

use crate::lang::povray::keyword::Keyword::{self, *};
use crate::lang::povray::parser::{Parser, Result};
use crate::lang::povray::quality::Quality;
use crate::scene::{self, Area, AreaLayout, Beam, Body, Csg, Flags, Light, LightPhotons, extent};
use crate::source::Span;

/// The most points along one side of an area light.
const MOST_GRID_POINTS: usize = 1 << 10;

/// A light while its block is read.
struct LightDraft {
    light: Light,
    looks_like: Option<scene::Object>,
    /// Holds what is said of an area before `area_light` itself.
    area: Area,
}

impl LightDraft {
    fn new(light: Light, looks_like: Option<scene::Object>) -> Self {
        let area = light.area.unwrap_or(Area {
            layout: AreaLayout::Divided,
            axes: [glam::DVec3::ZERO; 2],
            counts: [0; 2],
            adaptive: u32::MAX,
            jitter: false,
            circular: false,
            orient: false,
            illumination: false,
        });
        LightDraft { light, looks_like, area }
    }

    /// Takes a declared light apart again.
    fn of(object: &scene::Object) -> Option<Self> {
        let mut draft = match &object.body {
            Body::Light(light) => LightDraft::new((**light).clone(), None),
            Body::Group(Csg::Union, parts) => match &parts[..] {
                [light, body] if light.span == object.span => {
                    LightDraft { looks_like: Some(body.clone()), ..Self::of(light)? }
                }
                _ => return None,
            },
            _ => return None,
        };
        draft.transform(&object.parent_from_body.matrix());
        Some(draft)
    }

    fn transform(&mut self, transform: &DAffine3) {
        self.light.transform(transform);
        self.area.axes = self.area.axes.map(|axis| transform.transform_vector3(axis));
        if let Some(body) = &mut self.looks_like {
            body.transform(transform);
        }
    }

    /// `spotlight`, `cylinder` and `shadowless` are one setting, of which the last wins.
    fn set_kind(&mut self, beam: Beam, shadowless: bool) {
        self.light.beam = beam;
        self.light.parallel |= matches!(beam, Beam::Cylinder { .. });
        (self.light.shadow_floor, self.light.highlights) = (f64::from(shadowless), !shadowless);
    }

    fn finish(mut self, quality: Quality, span: Span) -> scene::Object {
        self.light.area = Some(self.area).filter(|area| area.counts[0] * area.counts[1] > 1);
        self.light.media_interaction &= self.light.highlights;
        quality.lower_light(&mut self.light);
        let light = scene::Object::new(Body::Light(Arc::new(self.light)), span);
        match self.looks_like {
            Some(body) => scene::Object::group(Csg::Union, vec![light, body], span),
            None => light,
        }
    }
}

impl Parser<'_> {
    /// Reads the inside of `light_source { }`, after the identifier that it may begin with.
    pub fn light_source(
        &mut self,
        declared: Option<scene::Object>,
        start: Span,
    ) -> Result<scene::Object> {
        let mut draft = match declared {
            Some(object) => match LightDraft::of(&object) {
                Some(draft) => draft,
                None => return Ok(object),
            },
            None => {
                LightDraft::new(Light::point(self.then_comma(Self::vector)?, self.rgb()?), None)
            }
        };
        loop {
            if let Some(transform) = self.transformation()? {
                draft.transform(&transform);
            } else if self.at_colour_word()? {
                draft.light.colour = self.rgb()?;
            } else if let Some(keyword) = self.peek_keyword()?
                && (self.light_item(keyword, &mut draft)?
                    || self.area_item(keyword, &mut draft.area)?)
            {
            } else {
                draft.light.inverse_fading = self.follows_3_8();
                self.check_light(&draft, start);
                return Ok(draft.finish(self.builder.quality, start));
            }
        }
    }

    /// Warns of the settings that together have another effect in POV-Ray.
    fn check_light(&mut self, LightDraft { light, area, .. }: &LightDraft, start: Span) {
        let is_cylinder = matches!(light.beam, Beam::Cylinder { .. });
        let differences = [
            (
                light.parallel && !is_cylinder && light.fades(),
                "behind its own plane this light fades as in front; POV-Ray's is black there",
            ),
            (
                area.illumination && light.media_attenuation,
                "with `area_illumination`, POV-Ray's fog and media dim this light more",
            ),
            (
                area.illumination && is_cylinder,
                "with `area_illumination`, the edge of a cylinder light is not POV-Ray's",
            ),
        ];
        for (_, message) in differences.into_iter().filter(|(applies, _)| *applies) {
            self.warn_at(start, message);
        }
    }

    fn light_item(&mut self, keyword: Keyword, draft: &mut LightDraft) -> Result<bool> {
        let cos = |angle_deg: f64| angle_deg.to_radians().cos();
        let light = &mut draft.light;
        match keyword {
            Spotlight => draft.set_kind(
                self.taken(Beam::Spot {
                    cos_radius: cos(30.0),
                    cos_falloff: cos(45.0),
                    tightness: 0.0,
                }),
                false,
            ),
            Cylinder => draft.set_kind(
                self.taken(Beam::Cylinder { radius: 0.75, falloff: 1.0, tightness: 0.0 }),
                false,
            ),
            Shadowless => draft.set_kind(self.taken(Beam::Everywhere), true),
            Parallel => light.parallel = self.taken(true),
            PointAt => light.point_at = self.after(Self::vector)?,
            Radius | Falloff | Tightness => {
                let value = self.after(Self::float)?;
                match (&mut light.beam, keyword) {
                    (Beam::Everywhere, _) => {
                        self.warn(format!("`{keyword}` acts only after `spotlight` or `cylinder`"))
                    }
                    (Beam::Spot { cos_radius, .. }, Radius) => *cos_radius = cos(value),
                    (Beam::Spot { cos_falloff, .. }, Falloff) => *cos_falloff = cos(value),
                    (Beam::Cylinder { radius, .. }, Radius) => *radius = value,
                    (Beam::Cylinder { falloff, .. }, Falloff) => *falloff = value,
                    (Beam::Spot { tightness, .. } | Beam::Cylinder { tightness, .. }, _) => {
                        *tightness = value
                    }
                }
            }
            FadeDistance => light.fade_distance = self.after(Self::float)?,
            FadePower => light.fade_power = self.after(Self::float)?,
            MediaInteraction | Atmosphere => light.media_interaction = self.after(Self::flag)?,
            MediaAttenuation | AtmosphericAttenuation => {
                light.media_attenuation = self.after(Self::flag)?
            }
            LooksLike => {
                let mut body = self.held_object(&DAffine3::from_translation(light.position))?;
                body.flags |= Flags::NO_SHADOW | Flags::PHOTON_PASS_THROUGH;
                draft.looks_like = Some(body);
            }
            ProjectedThrough => {
                light.projected_through = Some(self.held_object(&DAffine3::IDENTITY)?)
            }
            Photons => self
                .after(|parser| parser.braced(|parser| parser.light_photons(&mut light.photons)))?,
            _ => return Ok(false),
        }
        Ok(true)
    }

    /// Moves past a keyword and reads `{ object modifiers }`. The object is placed before those modifiers act.
    fn held_object(&mut self, placement: &DAffine3) -> Result<scene::Object> {
        self.skip();
        self.braced(|parser| {
            let mut object = parser.required_object()?;
            extent::transform(&mut object, placement);
            parser.modifiers(&mut object)?;
            Ok(object)
        })
    }

    fn area_item(&mut self, keyword: Keyword, area: &mut Area) -> Result<bool> {
        match keyword {
            AreaLight => {
                self.skip();
                area.axes = [self.then_comma(Self::vector)?, self.then_comma(Self::vector)?];
                for count in &mut area.counts {
                    *count = self.then_comma(|parser| {
                        parser.int_in(1..=MOST_GRID_POINTS, "the size of an area light")
                    })? as u32;
                }
            }
            Adaptive => area.adaptive = self.after(Self::int)?.max(0) as u32,
            Jitter => area.jitter = self.after(Self::flag)?,
            Circular => area.circular = self.taken(true),
            Orient => area.orient = self.taken(true),
            AreaIllumination => area.illumination = self.after(Self::flag)?,
            _ => return Ok(false),
        }
        Ok(true)
    }

    fn light_photons(&mut self, photons: &mut LightPhotons) -> Result<()> {
        loop {
            match self.peek_keyword()? {
                Some(Reflection) => photons.reflection = Some(self.after(Self::flag)?),
                Some(Refraction) => photons.refraction = Some(self.after(Self::flag)?),
                Some(AreaLight) => photons.from_area = self.taken(true),
                _ => return Ok(()),
            }
        }
    }
}
