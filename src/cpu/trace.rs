//! Classic ray tracing: a hit's own light, and its reflected and transmitted rays.
//! Twins: `shaders/trace/{classic,spawn}.wgsl`.

use glam::DVec3;

use super::coat::{Coat, Spawn};
use super::optics;
use crate::math::random::{Random, hash};
use crate::math::{Ray, grey};
use crate::scene::{
    Camera, Contact, DepthLimit, Flags, Insides, Interior, MAX_GENERATIONS, MediumRule, Scene,
    Search, World,
};

/// Follows the rays of one sample.
pub struct Walker<'a> {
    pub scene: &'a Scene,
    pub world: &'a World,
    pub random: Random,
    /// See [`crate::scene::ShaderInputs::screen`].
    pub screen: [f64; 4],
    pub rays: u64,
}

/// What a ray inherits from those before it.
#[derive(Clone, Debug)]
pub struct Lineage {
    pub level: u32,
    pub generation: u32,
    /// An estimate of how much the ray can add to the sample.
    pub weight: f64,
    pub insides: Insides,
    /// The index that it travels in, under [`MediumRule::Toggle`].
    pub index: f64,
    /// Objects with these flags are invisible to it.
    pub hidden: Flags,
    /// Its place in the spectrum, once dispersion has split it.
    pub band: Option<f64>,
    /// Whether a function asked for it, or for a ray before it.
    pub answers_query: bool,
}

/// What a ray sees.
#[derive(Clone, Copy, Debug, Default)]
pub struct Seen {
    pub colour: DVec3,
    pub transparency: f64,
}

/// A ray at its hit.
struct Meeting<'a> {
    ray: &'a Ray,
    lineage: &'a Lineage,
    contact: &'a Contact,
    facing: DVec3,
}

impl Lineage {
    pub const EYE: Self = Self {
        level: 0,
        generation: 0,
        weight: 1.0,
        insides: Insides::new_const(),
        index: 1.0,
        hidden: Flags::NO_IMAGE,
        band: None,
        answers_query: false,
    };

    fn child(&self, weight: f64) -> Self {
        Self {
            level: self.level + 1,
            generation: self.generation + 1,
            weight: self.weight * weight,
            ..self.clone()
        }
    }
}

impl Seen {
    pub const CLEAR: Self = Self { colour: DVec3::ZERO, transparency: 1.0 };

    /// As seen through something that keeps `kept` of it and adds `glow`.
    pub fn through(self, kept: DVec3, glow: DVec3) -> Self {
        Self { colour: self.colour * kept + glow, transparency: self.transparency * grey(kept) }
    }
}

/// Enters the filling, or leaves it if the ray is in it already.
pub fn cross(insides: &mut Insides, filling: u32) {
    match insides.iter().position(|&inside| inside == filling) {
        Some(at) => drop(insides.remove(at)),
        None => insides.push(filling),
    }
}

impl<'a> Walker<'a> {
    pub fn new(scene: &'a Scene, world: &'a World, random: Random) -> Self {
        Self { scene, world, random, screen: [0.0, 0.0, 1.0, 1.0], rays: 0 }
    }

    pub fn trace_eye(&mut self, ray: &Ray, lineage: &Lineage, camera: &Camera) -> Seen {
        let rules = &self.scene.rules;
        self.trace_between(
            ray,
            lineage,
            camera.near.max(rules.min_distance),
            camera.far.min(rules.max_distance),
        )
    }

    /// Traces a child ray, unless it is too weak or its parent too deep.
    fn trace(&mut self, ray: &Ray, parent: &Lineage, lineage: &Lineage) -> Seen {
        let rules = &self.scene.rules;
        let too_deep = parent.level + 1 >= rules.max_level || lineage.generation > MAX_GENERATIONS;
        match rules.depth_limit {
            _ if lineage.weight < rules.bailout => Seen::default(),
            DepthLimit::Black if too_deep => Seen::default(),
            DepthLimit::Background if too_deep => {
                Seen { transparency: 0.0, ..self.sky(ray, lineage) }
            }
            _ => self.trace_between(ray, lineage, rules.min_distance, rules.max_distance),
        }
    }

    pub fn trace_between(&mut self, ray: &Ray, lineage: &Lineage, after: f64, before: f64) -> Seen {
        self.rays += 1;
        let search = Search { hidden: lineage.hidden, ..Search::between(after, before) };
        let contact =
            self.world.hit(ray, search).map(|(leaf, hit)| self.world.contact(ray, leaf, hit));
        let seen = match &contact {
            Some(contact) => self.shade(ray, lineage, contact),
            None => self.sky(ray, lineage),
        };
        self.through_air(ray, lineage, contact.as_ref(), seen)
    }

    fn shade(&mut self, ray: &Ray, lineage: &Lineage, contact: &Contact) -> Seen {
        let surface = self.surface(ray, contact, Some(lineage));
        let restarted =
            surface.afresh.then(|| Lineage { weight: 1.0, index: 1.0, ..lineage.clone() });
        let lineage = restarted.as_ref().unwrap_or(lineage);
        let contact = &Contact { point: contact.point + surface.shift, ..*contact };
        let colour = surface.ambient
            + surface.emission
            + self.direct_light(ray, lineage, contact, &surface.coats);
        let mut seen = Seen { colour, transparency: 0.0 };
        let meeting = Meeting { ray, lineage, contact, facing: surface.facing };
        // The normal whose reflection a total internal one has already covered.
        let mut covered = None;
        for coat in &surface.coats {
            if coat.top {
                let (transmitted, total) = self.transmitted(&meeting, coat);
                seen.colour += transmitted.colour;
                seen.transparency += transmitted.transparency;
                covered = total.then_some(coat.normal);
            }
            if coat.reflect.colour != DVec3::ZERO && covered != Some(coat.normal) {
                let mut reflected =
                    self.reflected(&meeting, coat, lineage.child(coat.reflect.weight));
                if coat.reflect_power != 1.0 {
                    reflected = reflected.max(DVec3::ZERO).powf(coat.reflect_power);
                }
                seen.colour += coat.reflect.colour * reflected;
            }
        }
        seen
    }

    /// Random bits for scattering a ray. They do not depend on the order of tracing, which differs in the twin.
    fn blur_bits(&self, child: &Lineage) -> u32 {
        let [x, y] = [self.screen[0], self.screen[1]].map(|place| (place as f32).to_bits());
        hash(x ^ hash(y ^ hash(child.generation)))
    }

    fn reflected(&mut self, meeting: &Meeting, coat: &Coat, child: Lineage) -> DVec3 {
        // A shader's normal is taken at its word.
        let facing = if coat.ior.is_some() { coat.normal } else { meeting.facing };
        let mirrored = optics::mirror(meeting.ray.direction, coat.normal, facing);
        let direction =
            optics::scatter(mirrored, coat.normal, coat.reflect_blur, self.blur_bits(&child));
        let ray = Ray::new(meeting.contact.point, direction);
        self.trace(&ray, meeting.lineage, &Lineage { hidden: Flags::NO_REFLECTION, ..child }).colour
    }

    /// What comes through a stack of coats, and whether that was a total reflection which stands
    /// for the stack's own.
    fn transmitted(&mut self, meeting: &Meeting, coat: &Coat) -> (Seen, bool) {
        let Meeting { ray, lineage, contact, .. } = *meeting;
        let Spawn { colour: filter, weight } = coat.transmit;
        if filter == DVec3::ZERO {
            return (Seen::default(), false);
        }
        let mut child = lineage.child(weight);
        if self.scene.rules.medium == MediumRule::Toggle {
            let ior = coat.ior.unwrap_or(1.0);
            let (ratio, beyond) = if lineage.index == 1.0 { (1.0 / ior, ior) } else { (ior, 1.0) };
            let bent = optics::refract(ray.direction, coat.normal, ratio);
            child.index = if bent.is_some() { beyond } else { lineage.index };
            let direction = bent.unwrap_or(ray.direction.reflect(coat.normal));
            let direction =
                optics::scatter(direction, coat.normal, coat.transmit_blur, self.blur_bits(&child));
            let ray = Ray::new(contact.point, direction);
            return (
                Seen {
                    colour: filter * self.trace(&ray, lineage, &child).colour,
                    transparency: 0.0,
                },
                false,
            );
        }

        let filling = self.world.leaves[contact.leaf as usize].filling;
        let interior = self.world.fillings[filling as usize].interior();
        let leaving = lineage.insides.contains(&filling);
        let fade =
            interior.refraction * if leaving { interior.fade(contact.hit.t) } else { DVec3::ONE };
        cross(&mut child.insides, filling);
        let (near, far) = (self.top_interior(&lineage.insides), self.top_interior(&child.insides));
        let disperses = near.dispersion != far.dispersion;
        if (near.ior / far.ior - 1.0).abs() < 1e-10 && !disperses {
            child.level = lineage.level;
            let seen = self.trace(&Ray::new(contact.point, ray.direction), lineage, &child);
            return (filtered(seen, filter, fade), false);
        }

        let bend = |band: Option<f64>| {
            let index = |interior: &Interior| {
                interior.ior * interior.dispersion.powf(0.5 - band.unwrap_or(0.5))
            };
            optics::refract(ray.direction, coat.normal, index(near) / index(far))
                .map(|way| Ray::new(contact.point, way))
        };
        if lineage.band.is_some() || !disperses {
            return match bend(lineage.band) {
                Some(bent) => (filtered(self.trace(&bent, lineage, &child), filter, fade), false),
                None => {
                    let colour =
                        coat.share * fade * self.reflected(meeting, coat, lineage.child(weight));
                    (Seen { colour, transparency: 0.0 }, true)
                }
            };
        }
        let bands = if leaving {
            near.dispersion_samples.max(far.dispersion_samples)
        } else {
            far.dispersion_samples
        };
        let mut colour = DVec3::ZERO;
        for index in 0..bands {
            let [from, middle, to] =
                [0.0, 0.5, 1.0].map(|offset| (f64::from(index) + offset) / f64::from(bands));
            let band = Some(middle);
            colour += optics::spectrum(from, to)
                * match bend(band) {
                    Some(bent) => {
                        self.trace(&bent, lineage, &Lineage { band, ..child.clone() }).colour
                    }
                    None => {
                        self.reflected(meeting, coat, Lineage { band, ..lineage.child(weight) })
                    }
                };
        }
        (Seen { colour: colour * filter * fade, transparency: 0.0 }, false)
    }

    pub fn top_interior(&self, insides: &Insides) -> &'a Interior {
        insides.last().map_or(Interior::air(), |&top| self.world.fillings[top as usize].interior())
    }

    /// The ratio of indices that Fresnel reflection uses at the surface of `filling`.
    pub fn fresnel_ratio(&self, insides: &Insides, filling: u32) -> f64 {
        let (own, top) =
            (self.world.fillings[filling as usize].interior().ior, self.top_interior(insides).ior);
        match insides[..] {
            [only] if only == filling => 1.0 / own,
            _ if insides.contains(&filling) => top / own,
            _ => own / top,
        }
    }
}

fn filtered(seen: Seen, filter: DVec3, fade: DVec3) -> Seen {
    Seen {
        colour: seen.colour * filter * fade,
        transparency: seen.transparency * grey(filter).abs().min(1.0) * grey(fade),
    }
}
