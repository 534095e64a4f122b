//! From a hit's textures to its BSDFs. Twin: `shaders/shading/surface.wgsl`.

use glam::{DAffine3, DMat3, DVec3};
use smallvec::SmallVec;

use super::bsdf::{Bsdf, Spawn};
use super::{PathState, TraceContext};
use crate::math::Ray;
use crate::scene::{Flags, Shader, ShaderInputs, ShaderOutputs, Texture, TextureLookup};
use crate::world::{Primitive, SurfaceInteraction};

/// All that shading needs of a hit.
#[derive(Debug, Default)]
pub struct Surface {
    /// The unperturbed normal, turned towards the ray.
    pub facing: DVec3,
    pub ambient: DVec3,
    pub emission: DVec3,
    /// The albedo of subsurface scattering, which only the path tracer follows, and its mean free path.
    pub below: DVec3,
    pub free_path: DVec3,
    /// One for each layer. It is empty for a shadow ray.
    pub bsdfs: SmallVec<[Bsdf; 2]>,
    /// Whether the last shader restarts its rays, and from where; see [`ShaderOutputs`].
    pub restarts: bool,
    pub shift: DVec3,
    /// The transmittance for a shadow ray.
    pub shadow_filter: DVec3,
}

/// The hit whose textures are being walked.
pub(super) struct ShadingPoint<'a> {
    pub ray: &'a Ray,
    pub interaction: &'a SurfaceInteraction,
    pub primitive: &'a Primitive,
    /// None for a shadow ray.
    pub state: Option<&'a PathState>,
}

/// One texture of the tree, with the weight and the point that its parent gives it.
#[derive(Clone, Copy)]
pub(super) struct Member {
    pub lookup: TextureLookup,
    pub fraction: f64,
    /// The linear part of the transform from the world to the lookup's frame.
    pub frame: DMat3,
}

impl Member {
    fn moved(&self, inner_from_outer: &DAffine3) -> Self {
        let lookup = self.lookup.transformed(inner_from_outer);
        Self { lookup, frame: inner_from_outer.matrix3 * self.frame, ..*self }
    }
}

impl TraceContext<'_> {
    /// Evaluates the textures at a hit; without a path state, only as far as a shadow ray needs.
    ///
    /// A surface is large, and inlining builds it in its caller's frame.
    #[inline(always)]
    pub fn surface(
        &mut self,
        ray: &Ray,
        interaction: &SurfaceInteraction,
        state: Option<&PathState>,
    ) -> Surface {
        let primitive = &self.world.primitives[interaction.primitive as usize];
        let mut surface = Surface::default();
        self.add_bindings(&ShadingPoint { ray, interaction, primitive, state }, &mut surface);
        surface
    }

    fn add_bindings(&mut self, shading: &ShadingPoint, surface: &mut Surface) {
        let ShadingPoint { ray, interaction, primitive, .. } = *shading;
        let behind = interaction.normal.dot(ray.direction) > 0.0;
        let facing = if behind { -interaction.normal } else { interaction.normal };
        surface.facing = facing;
        let (_, owner) = self.world.member(primitive, &interaction.hit);
        for (binding, fraction) in self.bindings(owner, interaction, behind) {
            let mut lookup = TextureLookup {
                slack: interaction.slack,
                normal: facing,
                direction: ray.direction,
                ..TextureLookup::in_space(interaction.point, self.scene.rules.noise)
            };
            if !binding.uniform {
                lookup.uv = self.world.uv(interaction);
            }
            let mut member = Member { lookup, fraction, frame: DMat3::IDENTITY };
            let (mut texture, mut transform) =
                (&*binding.texture, binding.texture_from_world.get());
            if owner.flags.contains(Flags::UV_MAPPED) {
                member.lookup = lookup.uv_mapped();
            } else if binding.is_inherited {
                (texture, transform) = self.world.inherited_texture(primitive, &interaction.hit);
            } else if primitive.prototype.is_some() && !binding.is_fixed {
                member = member.moved(&self.world.group_from_world(primitive, &interaction.hit));
            }
            if let Some(transform) = transform {
                member = member.moved(transform);
            }
            self.add_texture(shading, texture, &member, surface);
        }
    }

    fn add_texture(
        &mut self,
        shading: &ShadingPoint,
        texture: &Texture,
        member: &Member,
        surface: &mut Surface,
    ) {
        let Member { ref lookup, fraction, ref frame } = *member;
        match texture {
            _ if fraction == 0.0 => {}
            Texture::Layers(layers) => self.add_layers(shading, layers, member, surface),
            Texture::Shader(shader) => self.add_shader(shading, shader, member, surface),
            Texture::Map(pattern, map) => {
                let (mixture, lookup) = pattern.select(map, lookup);
                let frame = pattern.warps.outer_from_pattern().inverse() * *frame;
                for (weight, texture) in mixture {
                    self.add_texture(
                        shading,
                        texture,
                        &Member { lookup, fraction: fraction * weight, frame },
                        surface,
                    );
                }
            }
            Texture::Mix(weights, textures) => {
                let inputs = self.shader_inputs(shading, lookup).to_array();
                let weights: [f64; Texture::MIX_WIDTH] =
                    self.evaluate(weights, &inputs, shading.state);
                for (texture, weight) in textures.iter().zip(weights) {
                    self.add_texture(
                        shading,
                        texture,
                        &Member { fraction: fraction * weight, ..*member },
                        surface,
                    );
                }
            }
            Texture::Uv(inner) => {
                self.add_texture(
                    shading,
                    inner,
                    &Member { lookup: lookup.uv_mapped(), ..*member },
                    surface,
                );
            }
            Texture::Moved(transform, inner) => {
                self.add_texture(shading, inner, &member.moved(transform), surface);
            }
        }
    }

    fn shader_inputs(&self, shading: &ShadingPoint, lookup: &TextureLookup) -> ShaderInputs<f64> {
        ShaderInputs {
            point: lookup.point.to_array(),
            world: shading.interaction.point.to_array(),
            local: shading.interaction.local.to_array(),
            normal: shading.interaction.normal.to_array(),
            face_normal: shading.interaction.face_normal.to_array(),
            incident: shading.ray.direction.to_array(),
            distance: [shading.interaction.hit.t],
            uv: lookup.uv.to_array(),
            screen: self.screen,
            level: [shading.state.map_or(-1.0, |state| state.level.into())],
            slack: [lookup.slack],
        }
    }

    fn add_shader(
        &mut self,
        shading: &ShadingPoint,
        shader: &Shader,
        member: &Member,
        surface: &mut Surface,
    ) {
        let inputs = self.shader_inputs(shading, &member.lookup).to_array();
        let numbers: [f64; ShaderOutputs::LEN] =
            self.evaluate(&shader.function, &inputs, shading.state);
        let outputs = ShaderOutputs::from_fn(|index| numbers[index]);
        let shared = |colour: [f64; 3]| member.fraction * DVec3::from(colour);
        surface.shadow_filter += shared(outputs.shadow_filter);
        if shading.state.is_none() {
            return;
        }
        surface.ambient += shared(outputs.ambient);
        surface.emission += shared(outputs.emission);
        (surface.restarts, surface.shift) = (outputs.restarts[0] != 0.0, outputs.shift.into());
        let normal = DVec3::from(outputs.normal).normalize_or(surface.facing);
        surface.bsdfs.push(Bsdf {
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
            ..Bsdf::new(
                if normal.dot(shading.ray.direction) > 0.0 { -normal } else { normal },
                member.fraction,
            )
        });
    }
}
