//! Textures: trees whose leaves are surfaces, and whose branches weigh them.

use std::sync::Arc;

use glam::{DAffine3, DVec3};

use crate::expr::{Function, Scalar};
use crate::scene::material::pigment::Patterned;
use crate::scene::{
    BlendMap, Finish, Normal, Pattern, Pigment, Rgbft, Shader, ShaderInputs, ShaderOutputs,
};

#[derive(Clone, Debug)]
pub enum Texture {
    /// The lowest layer first. There is at least one.
    Layers(Vec<Layer>),
    Shader(Shader),
    /// The members that a pattern selects are each shaded in full, and their colours mixed.
    Map(Box<Pattern>, BlendMap<Arc<Texture>>),
    /// Likewise, with a function of [`ShaderInputs`] that gives one weight for each member.
    /// It has at most [`Self::MIX_WIDTH`]; see [`Self::mix`].
    Mix(Function, Vec<Arc<Texture>>),
    /// Sees the surface's (u, v, 0) for a point.
    Uv(Arc<Texture>),
    /// With its `inner_from_outer`.
    Moved(Box<DAffine3>, Arc<Texture>),
}

#[derive(Clone, Debug)]
pub struct Layer {
    pub pigment: Pigment,
    pub normal: Option<Normal>,
    pub finish: Arc<Finish>,
    /// What a pigment without a pattern keeps for one that a front end may yet give it: the warps, wave and map that it
    /// has had so far. Tracing ignores it.
    pub dormant: Option<Arc<Patterned>>,
}

impl Default for Layer {
    fn default() -> Self {
        Self {
            pigment: Pigment::Plain(Rgbft::BLACK),
            normal: None,
            finish: Arc::default(),
            dormant: None,
        }
    }
}

impl Default for Texture {
    fn default() -> Self {
        Self::Layers(vec![Layer::default()])
    }
}

impl Texture {
    pub const MIX_WIDTH: usize = 4;

    /// An estimate of a texture's emitted radiance. A pigment that varies counts as white.
    pub fn likely_radiance(&self, ambient_light: DVec3) -> f64 {
        match self {
            Self::Layers(layers) => {
                let emitters = layers.iter().map(|layer| {
                    let colour = match &layer.pigment {
                        Pigment::Plain(colour) => {
                            colour.rgb * (1.0 - colour.filter - colour.transmit)
                        }
                        _ => DVec3::ONE,
                    };
                    (colour * layer.finish.ambient_and_emission(ambient_light).1)
                        .abs()
                        .max_element()
                });
                emitters.sum()
            }
            Self::Shader(shader) => {
                let channels = ShaderOutputs::from_fn(|index| index).emission;
                let emitter = |index| shader.function.constant_output(index).map_or(1.0, f64::abs);
                channels.into_iter().map(emitter).fold(0.0, f64::max)
            }
            _ => {
                let members = self.members();
                let emitters = members.iter().map(|member| member.likely_radiance(ambient_light));
                emitters.sum::<f64>() / members.len().max(1) as f64
            }
        }
    }

    /// The top layer's finish, if that says something about the object's interior, as in old scenes.
    pub fn interior_finish(&self) -> Option<&Finish> {
        let Self::Layers(layers) = self else { return None };
        let finish = &*layers.last()?.finish;
        finish.ior.or(finish.caustics).or(finish.refraction).map(|_| finish)
    }

    /// A mix of any number of members. Those beyond its width go into a mix of their own.
    pub fn mix(mut parts: Vec<(Scalar, Arc<Self>)>) -> Self {
        let Some(graph) = parts.first().map(|(weight, _)| weight.graph()) else {
            return Self::default();
        };
        while parts.len() > Self::MIX_WIDTH {
            let last = parts.split_off(parts.len() - Self::MIX_WIDTH);
            parts.push((graph.constant(1.0), Arc::new(Self::mix(last))));
        }
        let (mut weights, members): (Vec<_>, _) = parts.into_iter().unzip();
        weights.resize(Self::MIX_WIDTH, graph.constant(0.0));
        Self::Mix(graph.finish(&weights), members)
    }

    pub fn transform(&mut self, transform: &DAffine3) {
        match self {
            Self::Layers(layers) => {
                for Layer { pigment, normal, .. } in layers.iter_mut() {
                    pigment.transform(transform);
                    normal.iter_mut().for_each(|normal| normal.transform(transform));
                }
                if let Some(Layer { pigment: Pigment::Plain(_), dormant, .. }) = layers.last_mut() {
                    Arc::make_mut(dormant.get_or_insert_default()).pattern.transform(transform);
                }
            }
            Self::Map(pattern, _) => pattern.transform(transform),
            Self::Moved(inner_from_outer, _) => **inner_from_outer *= transform.inverse(),
            Self::Uv(_) => {}
            Self::Shader(_) | Self::Mix(..) => {
                if !self.is_uniform() {
                    *self = Self::Moved(Box::new(transform.inverse()), Arc::new(self.clone()));
                }
            }
        }
    }

    /// The textures directly below this one.
    pub fn members(&self) -> Vec<&Arc<Texture>> {
        match self {
            Self::Layers(_) | Self::Shader(_) => Vec::new(),
            Self::Map(_, map) => map.entries().iter().map(|entry| &entry.1).collect(),
            Self::Mix(_, members) => members.iter().collect(),
            Self::Uv(inner) | Self::Moved(_, inner) => vec![inner],
        }
    }

    /// Whether it depends on neither its own frame nor the primitive's.
    pub fn is_uniform(&self) -> bool {
        match self {
            Self::Layers(layers) => layers
                .iter()
                .all(|layer| layer.normal.is_none() && matches!(layer.pigment, Pigment::Plain(_))),
            Self::Shader(shader) => {
                let ShaderInputs { point, local, uv, .. } = ShaderInputs::from_fn(|index| index);
                !point
                    .iter()
                    .chain(&local)
                    .chain(&uv)
                    .any(|&index| shader.function.reads_input(index))
            }
            _ => false,
        }
    }

    /// Whether a function in it reads the point in the primitive's own frame.
    pub fn reads_local_point(&self) -> bool {
        let ShaderInputs { local, .. } = ShaderInputs::from_fn(|index| index);
        let own = match self {
            Self::Shader(Shader { function, .. }) | Self::Mix(function, _) => Some(function),
            _ => None,
        };
        own.is_some_and(|function| local.iter().any(|&index| function.reads_input(index)))
            || self.members().iter().any(|member| member.reads_local_point())
    }

    /// Whether it is sure to stop all light.
    pub fn is_opaque(&self) -> bool {
        match self {
            Self::Layers(layers) => layers.iter().any(|layer| layer.pigment.is_opaque()),
            Self::Shader(shader) => !shader.see_through,
            _ => self.members().iter().all(|member| member.is_opaque()),
        }
    }
}
