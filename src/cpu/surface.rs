//! From a hit's textures to its coats. Twin: `shaders/trace/surface.wgsl`.

use glam::{DMat3, DVec3};
use smallvec::SmallVec;

use super::coat::{Coat, Film, Spawn};
use super::optics;
use super::trace::{Lineage, Walker};
use crate::math::{Ray, grey};
use crate::pattern::noise::turbulence;
use crate::scene::{
    Contact, Dress, Finish, Flags, Iridescence, Layer, Leaf, OpacityRule, Probe, Rgbft, Shader,
    ShaderInputs, ShaderOutputs, Texture,
};

/// All that shading needs of a hit.
#[derive(Debug, Default)]
pub struct Surface {
    /// The unperturbed normal, turned towards the ray.
    pub facing: DVec3,
    pub ambient: DVec3,
    pub emission: DVec3,
    /// The albedo of what scatters below the surface, which only paths can follow; and its mean free path.
    pub below: DVec3,
    pub free_path: DVec3,
    /// None for a shadow ray.
    pub coats: SmallVec<[Coat; 2]>,
    /// What the last shader said; see [`ShaderOutputs`].
    pub afresh: bool,
    pub shift: DVec3,
    /// What a shadow ray keeps.
    pub shadow_filter: DVec3,
}

/// The hit whose textures are being walked.
struct Site<'a> {
    ray: &'a Ray,
    contact: &'a Contact,
    leaf: &'a Leaf,
    /// None for a shadow ray.
    lineage: Option<&'a Lineage>,
}

/// One texture of the tree, as its parent hands it on.
#[derive(Clone, Copy)]
struct Member {
    probe: Probe,
    share: f64,
    /// The linear part of the way from the world to the probe's frame.
    frame: DMat3,
}

impl Walker<'_> {
    /// Evaluates the textures at a hit; without a lineage, only as far as a shadow ray needs.
    pub fn surface(&mut self, ray: &Ray, contact: &Contact, lineage: Option<&Lineage>) -> Surface {
        let leaf = &self.world.leaves[contact.leaf as usize];
        let behind = contact.normal.dot(ray.direction) > 0.0;
        let facing = if behind { -contact.normal } else { contact.normal };
        let mut surface = Surface { facing, ..Surface::default() };
        let site = Site { ray, contact, leaf, lineage };
        for (dress, share) in self.dresses(leaf, contact, behind) {
            let mut probe = Probe {
                slack: contact.slack,
                normal: facing,
                direction: ray.direction,
                ..Probe::in_space(contact.point, self.scene.rules.noise)
            };
            if !dress.uniform {
                probe.uv = self.world.uv(contact);
            }
            if leaf.flags.contains(Flags::UV_MAPPED) {
                probe = probe.uv_mapped();
            }
            let mut member = Member { probe, share, frame: DMat3::IDENTITY };
            if let Some(transform) = dress.texture_from_world.get() {
                (member.probe, member.frame) = (probe.transformed(transform), transform.matrix3);
            }
            self.add_texture(&site, &dress.texture, &member, &mut surface);
        }
        surface
    }

    /// The textures that apply at a hit, with their shares.
    fn dresses<'l>(
        &self,
        leaf: &'l Leaf,
        contact: &Contact,
        behind: bool,
    ) -> SmallVec<[(&'l Dress, f64); 3]> {
        let mut dresses = SmallVec::new();
        match leaf.rarities.as_deref() {
            Some(rarities) if behind && rarities.back.is_some() => {
                dresses.extend(rarities.back.iter().map(|back| (back, 1.0)))
            }
            Some(rarities) if !rarities.cutaway.is_empty() => {
                let holds = |piece: u32| {
                    self.world.program.pieces[piece as usize].inside(contact.point, contact.slack)
                };
                dresses.extend(
                    rarities
                        .cutaway
                        .iter()
                        .filter(|(piece, _)| holds(*piece))
                        .map(|(_, dress)| (dress, 1.0)),
                );
                let share = 1.0 / dresses.len() as f64;
                dresses.iter_mut().for_each(|(_, weight)| *weight = share);
            }
            Some(rarities) => {
                let slots = self.world.piece(leaf).shape.slots(contact.local, &contact.hit);
                let dress = |slot: u32| rarities.palette.get(slot as usize).unwrap_or(&leaf.front);
                let counts = |&(_, share): &(u32, f64)| share >= self.scene.rules.bailout;
                dresses.extend(
                    slots.into_iter().filter(counts).map(|(slot, share)| (dress(slot), share)),
                );
            }
            None => {}
        }
        if dresses.is_empty() {
            dresses.push((&leaf.front, 1.0));
        }
        dresses
    }

    fn add_texture(
        &mut self,
        site: &Site,
        texture: &Texture,
        member: &Member,
        surface: &mut Surface,
    ) {
        let Member { probe, share, frame } = *member;
        match texture {
            _ if share == 0.0 => {}
            Texture::Layers(layers) => self.add_layers(site, layers, member, surface),
            Texture::Shader(shader) => self.add_shader(site, shader, member, surface),
            Texture::Map(pattern, map) => {
                let (mixture, probe) = pattern.select(map, &probe);
                let frame = pattern.warps.outer_from_pattern().inverse() * frame;
                for (weight, texture) in mixture {
                    self.add_texture(
                        site,
                        texture,
                        &Member { probe, share: share * weight, frame },
                        surface,
                    );
                }
            }
            Texture::Mix(weights, textures) => {
                let inputs = self.shader_inputs(site, &probe).to_array();
                let weights: [f64; Texture::MIX_WIDTH] =
                    self.evaluate(weights, &inputs, site.lineage);
                for (texture, weight) in textures.iter().zip(weights) {
                    self.add_texture(
                        site,
                        texture,
                        &Member { share: share * weight, ..*member },
                        surface,
                    );
                }
            }
            Texture::Uv(inner) => {
                self.add_texture(
                    site,
                    inner,
                    &Member { probe: probe.uv_mapped(), ..*member },
                    surface,
                );
            }
            Texture::Moved(transform, inner) => {
                let member = Member {
                    probe: probe.transformed(transform),
                    share,
                    frame: transform.matrix3 * frame,
                };
                self.add_texture(site, inner, &member, surface);
            }
        }
    }

    fn add_layers(
        &mut self,
        site: &Site,
        layers: &[Layer],
        member: &Member,
        surface: &mut Surface,
    ) {
        let rules = &self.scene.rules;
        let caustics = self.world.fillings[site.leaf.filling as usize].interior().caustics;
        let top = surface.coats.len();
        let mut probe = member.probe;
        let mut through = DVec3::ONE;
        for layer in layers.iter().rev() {
            let mut normal = surface.facing;
            if let Some(bumps) =
                layer.normal.as_ref().filter(|_| site.lineage.is_some() || caustics != 0.0)
            {
                let tilted = bumps.perturb(member.frame.inverse().transpose() * normal, &probe);
                normal = (member.frame.transpose() * tilted).normalize_or(normal);
                probe.normal = normal;
            }
            let colour = layer.pigment.colour(&probe);
            let mut passed = colour.rgb * colour.filter + colour.transmit;
            if site.lineage.is_some() {
                let opacity = match rules.opacity {
                    OpacityRule::Plain => 1.0 - colour.filter - colour.transmit,
                    OpacityRule::ByBrightness => {
                        1.0 - colour.filter * colour.rgb.max_element() - colour.transmit
                    }
                };
                let mut coat =
                    Coat { top: surface.coats.len() == top, ..Coat::new(normal, member.share) };
                let reflectivity =
                    self.apply_finish(site, &layer.finish, colour, opacity, through, &mut coat);
                let dimming = 1.0
                    - coat.fresnel
                        * optics::fresnel(normal.dot(site.ray.direction).abs(), coat.index_ratio);
                let (ambient, emission) = layer.finish.ambient_and_emission(rules.ambient_light);
                surface.ambient += coat.albedo * dimming * ambient;
                surface.emission += coat.albedo * dimming * emission;
                if let Some(free_path) =
                    layer.finish.free_path(self.scene.indirect.subsurface_scale_mm)
                {
                    surface.below += coat.albedo * std::mem::take(&mut coat.front);
                    surface.free_path = free_path;
                }
                surface.coats.push(coat);
                if layer.finish.conserve_energy {
                    passed *= (1.0 - reflectivity).min(DVec3::ONE);
                }
            } else if caustics != 0.0 {
                passed *= 1.0 + normal.dot(site.ray.direction).abs().powf(caustics);
            }
            through *= passed;
            if grey(through).abs() <= rules.bailout {
                return;
            }
        }
        surface.shadow_filter += member.share * through;
        if let Some(coat) = surface.coats.get_mut(top) {
            coat.transmit =
                Spawn { colour: member.share * through, weight: through.abs().max_element() };
        }
    }

    /// Fills in a coat below layers that pass `through`, and gives its reflectivity.
    fn apply_finish(
        &self,
        site: &Site,
        finish: &Finish,
        colour: Rgbft,
        opacity: f64,
        through: DVec3,
        coat: &mut Coat,
    ) -> DVec3 {
        let reflection = &finish.reflection;
        coat.sheen = coat.share * through;
        coat.albedo = coat.sheen * colour.rgb * opacity;
        (coat.front, coat.back, coat.brilliance) =
            (finish.diffuse, finish.back_diffuse, finish.brilliance);
        coat.grain = if opacity > 0.0 { finish.crand / opacity } else { 0.0 };
        coat.tint = finish.metallic * (colour.rgb - 1.0);
        (coat.phong, coat.phong_size) = (finish.phong, finish.phong_size);
        (coat.gloss, coat.gloss_size) = (finish.specular, finish.specular_size);
        coat.fresnel = finish.fresnel;
        if let Some(lineage) = site.lineage.filter(|_| reflection.fresnel || finish.fresnel != 0.0)
        {
            coat.index_ratio = self.fresnel_ratio(&lineage.insides, site.leaf.filling);
        }
        if finish.iridescence.amount != 0.0 {
            let rules = &self.scene.rules;
            let stir = 2.0
                * turbulence(rules.noise.generator, Iridescence::OCTAVES, site.contact.point)
                - 1.0;
            let thickness =
                finish.iridescence.thickness * (1.0 + finish.iridescence.turbulence * stir);
            coat.film =
                Film { amount: finish.iridescence.amount, waves: thickness / rules.wavelengths };
        }
        if reflection.is_black() {
            return DVec3::ZERO;
        }
        let cosine = -site.ray.direction.dot(coat.normal);
        let grazing = match reflection.fresnel {
            // A normal that bumps have turned away from the ray reflects everything.
            true => optics::fresnel(cosine, coat.index_ratio),
            false => (1.0 - cosine).max(0.0).powf(reflection.falloff),
        };
        let plain = reflection.min.lerp(reflection.max, grazing);
        let strongest = if reflection.fresnel { plain } else { reflection.min.max(reflection.max) };
        let reflectivity =
            plain * (1.0 + reflection.metallic * (colour.rgb - 1.0) * optics::metal_share(cosine));
        coat.reflect = Spawn {
            colour: coat.share * reflectivity * coat.film.factor(cosine, cosine),
            weight: grey(through).abs().min(1.0) * strongest.abs().max_element(),
        };
        coat.reflect_power = reflection.power;
        reflectivity
    }

    fn shader_inputs(&self, site: &Site, probe: &Probe) -> ShaderInputs<f64> {
        ShaderInputs {
            point: probe.point.to_array(),
            world: site.contact.point.to_array(),
            local: site.contact.local.to_array(),
            normal: site.contact.normal.to_array(),
            face_normal: site.contact.face_normal.to_array(),
            incident: site.ray.direction.to_array(),
            distance: [site.contact.hit.t],
            uv: probe.uv.to_array(),
            screen: self.screen,
            level: [site.lineage.map_or(-1.0, |lineage| lineage.level.into())],
            slack: [probe.slack],
        }
    }

    fn add_shader(&mut self, site: &Site, shader: &Shader, member: &Member, surface: &mut Surface) {
        let inputs = self.shader_inputs(site, &member.probe).to_array();
        let numbers: [f64; ShaderOutputs::LEN] =
            self.evaluate(&shader.function, &inputs, site.lineage);
        let outputs = ShaderOutputs::from_fn(|index| numbers[index]);
        let shared = |colour: [f64; 3]| member.share * DVec3::from(colour);
        surface.shadow_filter += shared(outputs.shadow_filter);
        if site.lineage.is_none() {
            return;
        }
        surface.ambient += shared(outputs.ambient);
        surface.emission += shared(outputs.emission);
        (surface.afresh, surface.shift) = (outputs.afresh[0] != 0.0, outputs.shift.into());
        let normal = DVec3::from(outputs.normal).normalize_or(surface.facing);
        surface.coats.push(Coat {
            albedo: shared(outputs.diffuse),
            sheen: shared(outputs.specular),
            gloss: f64::from(outputs.specular != [0.0; 3]),
            gloss_size: outputs.lobe_size[0],
            lobe: shader.lobe,
            reflect: Spawn { colour: shared(outputs.reflect), weight: outputs.reflect_weight[0] },
            transmit: Spawn {
                colour: shared(outputs.transmit),
                weight: outputs.transmit_weight[0],
            },
            reflect_blur: outputs.reflect_blur[0],
            transmit_blur: outputs.transmit_blur[0],
            ior: Some(outputs.ior[0]),
            ..Coat::new(
                if normal.dot(site.ray.direction) > 0.0 { -normal } else { normal },
                member.share,
            )
        });
    }
}
