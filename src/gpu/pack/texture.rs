//! Textures for `shaders/shading/{surface,layers}.wgsl`. Equal ones share an address.

use std::sync::Arc;

use glam::{DAffine3, DMat3, DVec3, Vec3};

use super::Packer;
use super::function::{SHADER, WEIGHT};
use super::pattern::far::split;
use crate::gpu::wgsl::record::{Record, record, tags};
use crate::gpu::wgsl::{Constant, Feature};
use crate::scene::{
    Finish, Layer, Lobe, Pigment, Reflection, Rgbft, Shader, ShaderOutputs, Texture,
};

tags! { for Lobe { Phong, Blinn, Gaussian, Reitz, Cook, Ward, Torrance } }

tags! {
    enum TextureKind {
        /// `count` layers follow, the top one first. `data` has a bit for each that joins the BSDF above it.
        Layers,
        /// `data` is the function and `inner` the lobe.
        Shader,
        /// `data` is the map, and `inner` the transform that its pattern gives normals.
        Map,
        /// `data` is the function, and `inner` a list of `count` members.
        Mix,
        Uv,
        /// `data` is the transform.
        Moved,
    }
}

record! {
    struct TextureRecord {
        kind: u32,
        count: u32,
        data: u32,
        inner: u32,
    }
}

record! {
    struct LayerRecord {
        /// The colour, if there is no pigment.
        rgb: Vec3,
        finish: u32,
        filtered: f32,
        transmit: f32,
        pigment: u32,
        normal: u32,
    }
}

record! {
    struct FinishRecord {
        ambient: Vec3,
        diffuse: f32,
        phong: f32,
        phong_size: f32,
        specular: f32,
        specular_size: f32,
        reflection: u32,
        metallic: f32,
        brilliance: f32,
        back_diffuse: f32,
        emission: Vec3,
        crand: f32,
        film_amount: f32,
        film_thickness: f32,
        film_turbulence: f32,
        fresnel: f32,
        /// Zero unless light scatters below the surface.
        free_path: Vec3,
 albedo_gain: f32,
 use_alpha: bool,
    }
}

record! {
    struct ReflectionRecord {
        head_on: Vec3,
        metallic: f32,
        grazing: Vec3,
        falloff: f32,
        fresnel: bool,
        exponent: f32,
        conserve_energy: bool,
    }
}

impl Packer {
    pub(super) fn texture(&mut self, texture: &Arc<Texture>) -> u32 {
        // Most textures of a generated scene have one owner, and looking them up would be in vain.
        match Arc::strong_count(texture) {
            1 => self.new_texture(texture),
            _ => self.once_for_origin(&**texture, |packer| packer.new_texture(texture)),
        }
    }

    fn new_texture(&mut self, texture: &Texture) -> u32 {
        if let bsdfs @ 2.. = likely_bsdfs(texture) {
            self.features.raise(Constant::BsdfCapacity, bsdfs);
        }
        let (kind, count, data, inner) = match texture {
            Texture::Layers(layers) => return self.layers(layers),
            Texture::Shader(shader) => {
                (TextureKind::Shader, 0, self.shader(shader), self.tag(shader.lobe))
            }
            Texture::Map(pattern, map) => {
                let origin = self.split_warps(pattern).origin;
                let members =
                    self.with_origin(origin, |packer| map.map(|member| packer.texture(member)));
                let frame = pattern.warps.outer_from_pattern();
                let frame = if frame == DMat3::IDENTITY { frame } else { frame.inverse() };
                (
                    TextureKind::Map,
                    0,
                    self.texture_map(pattern, &members),
                    self.transform(&DAffine3::from_mat3(frame)),
                )
            }
            Texture::Mix(weights, members) => {
                let members: Vec<_> = members.iter().map(|member| self.texture(member)).collect();
                (
                    TextureKind::Mix,
                    members.len() as u32,
                    self.shader_function(&WEIGHT, weights),
                    self.heap.push_lanes(members),
                )
            }
            Texture::Uv(inner) => (
                TextureKind::Uv,
                0,
                0,
                self.with_origin(DVec3::ZERO, |packer| packer.texture(inner)),
            ),
            Texture::Moved(transform, inner) => {
                let (transform, origin) = split(transform, self.origin());
                let transform =
                    self.heap.intern(&super::Transform { matrix: transform.as_affine3a() });
                (
                    TextureKind::Moved,
                    0,
                    transform,
                    self.with_origin(origin, |packer| packer.texture(inner)),
                )
            }
        };
        self.features.enable_if(Feature::TextureTrees, kind != TextureKind::Shader);
        let kind = self.tag(kind);
        self.heap.intern(&TextureRecord { kind, count, data, inner })
    }

    fn shader(&mut self, shader: &Shader) -> u32 {
        let ShaderOutputs { specular, reflect, reflect_blur, transmit_blur, restarts, .. } =
            ShaderOutputs::from_fn(|index| index);
        let may_show = |colour: &[usize]| {
            colour.iter().any(|&index| shader.function.constant_output(index) != Some(0.0))
        };
        self.features.enable_if(Feature::Gloss, may_show(&specular));
        self.features.enable_if(Feature::Restarts, may_show(&restarts));
        self.features.enable_if(Feature::Reflection, may_show(&reflect));
        self.features.enable_if(Feature::Blur, may_show(&reflect_blur) || may_show(&transmit_blur));
        self.shader_function(&SHADER, &shader.function)
    }

    fn layers(&mut self, layers: &[Layer]) -> u32 {
        self.features.enable_if(Feature::Layers, layers.len() > 1);
        let kind = self.tag(TextureKind::Layers);
        let data = joined_layers(layers);
        self.features.enable_if(Feature::JoinedLayers, data != 0);
        let mut words = TextureRecord { kind, count: layers.len() as u32, data, inner: 0 }.words();
        for layer in layers.iter().rev() {
            let (colour, pigment) = match &layer.pigment {
                Pigment::Plain(colour) => (*colour, 0),
                patterned => (Rgbft::BLACK, self.pigment(patterned)),
            };
            let normal = layer.normal.as_ref().map_or(0, |normal| self.normal(normal));
            self.features.enable_if(Feature::Pigments, pigment != 0);
            self.features.enable_if(Feature::Normals, normal != 0);
            self.features.enable_if(Feature::Filters, !layer.pigment.is_opaque());
            let finish = match Arc::strong_count(&layer.finish) {
                1 => self.finish(&layer.finish),
                _ => self.once_for_origin(&*layer.finish, |packer| packer.finish(&layer.finish)),
            };
            let (rgb, filtered, transmit) =
                (colour.rgb.as_vec3(), colour.filter as f32, colour.transmit as f32);
            words.extend(LayerRecord { rgb, finish, filtered, transmit, pigment, normal }.words());
        }
        self.heap.intern_words(&words)
    }

    fn finish(&mut self, finish: &Finish) -> u32 {
        let Finish { iridescence, reflection, .. } = finish;
        let (ambient, emission) = finish.ambient_and_emission(self.ambient_light);
        let free_path = finish.free_path(self.subsurface_scale_mm);
        let switches = [
            (Feature::Emission, emission != DVec3::ZERO),
            (Feature::Subsurface, free_path.is_some()),
            (Feature::BackDiffuse, finish.back_diffuse != 0.0),
            (Feature::Brilliance, finish.brilliance != 1.0),
            (Feature::Grain, finish.crand != 0.0),
            (Feature::Phong, finish.phong != 0.0),
            (Feature::Metallic, finish.metallic != 0.0 || reflection.metallic != 0.0),
            (Feature::FinishFresnel, finish.fresnel != 0.0),
            (Feature::Fresnel, finish.fresnel != 0.0 || reflection.fresnel),
            (Feature::UseAlpha, finish.use_alpha),
            (Feature::Films, iridescence.amount != 0.0),
        ];
        for (switch, used) in switches {
            self.features.enable_if(switch, used);
        }
        if self.features.enable_if(Feature::Gloss, finish.specular != 0.0) {
            self.tag(Lobe::Blinn);
        }
        let reflects = self.features.enable_if(Feature::Reflection, !reflection.is_black());
        let record = FinishRecord {
            ambient: ambient.as_vec3(),
            diffuse: finish.diffuse as f32,
            phong: finish.phong as f32,
            phong_size: finish.phong_size as f32,
            specular: finish.specular as f32,
            specular_size: finish.specular_size as f32,
            reflection: if reflects {
                self.reflection(reflection, finish.conserve_energy)
            } else {
                0
            },
            metallic: finish.metallic as f32,
            brilliance: finish.brilliance as f32,
            back_diffuse: finish.back_diffuse as f32,
            emission: emission.as_vec3(),
            free_path: free_path.unwrap_or_default().as_vec3(),
            crand: finish.crand as f32,
            film_amount: iridescence.amount as f32,
            film_thickness: iridescence.thickness as f32,
            film_turbulence: iridescence.turbulence as f32,
            fresnel: finish.fresnel as f32,
            albedo_gain: finish.albedo_gain as f32,
            use_alpha: finish.use_alpha,
        };
        self.heap.intern(&record)
    }

    fn reflection(&mut self, reflection: &Reflection, conserve_energy: bool) -> u32 {
        self.features.enable_if(Feature::VariableReflection, reflection.min != reflection.max);
        self.features.enable_if(Feature::ReflectionPower, reflection.power != 1.0);
        self.heap.intern(&ReflectionRecord {
            head_on: reflection.min.as_vec3(),
            metallic: reflection.metallic as f32,
            grazing: reflection.max.as_vec3(),
            falloff: reflection.falloff as f32,
            fresnel: reflection.fresnel,
            exponent: reflection.power.clamp(1e-6, 1e6) as f32,
            conserve_energy,
        })
    }
}

/// A bit for each layer, from the top, that only scatters light, and just as the layer above does. One BSDF then
/// serves both. Most woods and stones become a single BSDF, which needs no array and no loop for each light.
fn joined_layers(layers: &[Layer]) -> u32 {
    let diffusion = |layer: &Layer| {
        let Finish { diffuse, back_diffuse, brilliance, albedo_gain, crand, fresnel, .. } =
            *layer.finish;
        let is_plain = layer.normal.is_none()
            && [crand, fresnel, layer.finish.iridescence.amount] == [0.0; 3]
            && layer.finish.subsurface.is_none();
        is_plain.then_some([diffuse, back_diffuse, brilliance, albedo_gain])
    };
    let joins = |[lower, upper]: &[Layer; 2]| {
        let Finish { phong, specular, reflection, .. } = &*lower.finish;
        let is_dull = *phong == 0.0 && *specular == 0.0 && reflection.is_black();
        is_dull && diffusion(lower).is_some() && diffusion(lower) == diffusion(upper)
    };
    let pairs = (1..u32::BITS).zip(layers.array_windows().rev());
    pairs.map(|(place, pair)| u32::from(joins(pair)) << place).sum()
}

/// How many BSDFs a hit on the texture usually has at most. The kernel reports the exceptions.
fn likely_bsdfs(texture: &Texture) -> u32 {
    let most =
        || texture.members().into_iter().map(|member| likely_bsdfs(member)).max().unwrap_or(1);
    match texture {
        Texture::Layers(layers) => layers.len() as u32 - joined_layers(layers).count_ones(),
        Texture::Map(pattern, _) if pattern.shaping.frequency == 0.0 => most(),
        Texture::Map(..) | Texture::Mix(..) => (2 * most()).min(16),
        _ => most(),
    }
}
