//! From Polyray's textures to the scene's shaders and mixes.
//!
//! A whole texture is written into one graph, whose point is in the frame of the outermost texture. The transforms of
//! its members become constants there. A mix can thus depend on what its members are like, as layers do.

use std::rc::Rc;
use std::sync::Arc;

use glam::DVec3;
use rustc_hash::FxHashMap;

use super::surface::{Look, Term};
use super::{Body, Texture, TextureSpan};
use crate::expr::{Graph, Scalar, Vector};
use crate::lang::polyray::Result;
use crate::lang::polyray::expression::{Context, Evaluator, Expression, Variables};
use crate::lang::polyray::object::Chart;
use crate::lang::polyray::setup::ShadingFlags;
use crate::lang::polyray::transform::Transform;
use crate::math::largest_stretch;
use crate::scene::{self, Lobe, Shader, ShaderInputs, ShaderOutputs};

/// What `w` is for a shadow ray.
const SHADOW_LEVEL: f64 = 7.0;
/// A point this little above a checker's face belongs to the cell below, so a floor at y = 0 is clean.
const CHECKER_SLACK: f64 = 1e-8;
/// Layers that less than this shows of are left out.
const LEAST_LAYER: f64 = 1e-3;

/// What a texture must know of the primitive that wears it.
#[derive(Clone, Copy)]
pub struct Attachment<'a> {
    pub chart: &'a Chart,
    pub flags: ShadingFlags,
    /// Whether the scene reverses the primitive's normal, which Polyray does not.
    pub reversed: bool,
}

/// A texture, and the flags and `reversed` of its [`Attachment`].
type TextureKey = (*const Body, ShadingFlags, bool);

/// Lowers textures, and shares the results among primitives where it can.
#[derive(Default)]
pub struct Textures {
    /// Each entry keeps its body alive, so that no other takes the address.
    shared: FxHashMap<TextureKey, (Rc<Body>, Arc<scene::Texture>)>,
}

impl Textures {
    /// The texture without its own transform, which the caller places.
    pub fn lower(
        &mut self,
        texture: &Texture,
        site: Attachment,
        context: &mut Context,
    ) -> Result<Arc<scene::Texture>> {
        let key = (Rc::as_ptr(&texture.body), site.flags, site.reversed);
        if let Some((_, lowered)) = self.shared.get(&key) {
            return Ok(lowered.clone());
        }
        let graph = Graph::new();
        let (mut writer, seen) = Writer::new(&graph, site, context);
        let role = Role {
            transmits: site.flags.contains(ShadingFlags::TRANSMIT),
            filters_shadows: true,
            restarts: graph.constant(0.0),
            shift: graph.constant_vector(DVec3::ZERO),
            world_shift: None,
        };
        let lowered = writer.body(texture, seen, role)?.texture;
        if !writer.evaluator.read_site {
            self.shared.insert(key, (texture.body.clone(), lowered.clone()));
        }
        Ok(lowered)
    }
}

/// The part that a member plays in the whole.
#[derive(Clone, Copy)]
struct Role<'g> {
    /// Whether it sends a ray through the surface.
    transmits: bool,
    /// Whether shadow rays ask it, rather than the mix that it is in.
    filters_shadows: bool,
    /// Whether it is part of a blend. Polyray shades such a part as if for a new ray, at the `W` that the blend was
    /// handed.
    restarts: Scalar<'g>,
    /// From the hit to that `W`.
    shift: Vector<'g>,
    /// From the hit to the present `W`, within a texture that moves it.
    world_shift: Option<Vector<'g>>,
}

/// A lowered texture, with what those around it need to know.
struct Written<'g> {
    texture: Arc<scene::Texture>,
    /// As a shadow ray finds it.
    transmission: Term<'g>,
    /// The normal that it leaves for a later layer or term.
    normal: Vector<'g>,
}

struct Writer<'g, 'c> {
    evaluator: Evaluator<'g, 'c>,
    flags: ShadingFlags,
    is_shadow_ray: Scalar<'g>,
    /// How far rounding may have moved the point of the member being written.
    slack: Scalar<'g>,
}

impl<'g, 'c> Writer<'g, 'c> {
    fn new(graph: &'g Graph, site: Attachment, context: &'c mut Context) -> (Self, Variables<'g>) {
        let inputs = ShaderInputs::from_fn(|index| graph.input(index));
        let [u, v] = site.chart.uv(inputs.local.into(), inputs.uv);
        let is_shadow_ray = inputs.level[0].lt(0.0);
        let normal = Vector::from(inputs.normal);
        let seen = Variables {
            point: inputs.point.into(),
            world: inputs.world.into(),
            normal: if site.reversed { -normal } else { normal },
            incident: inputs.incident.into(),
            uvw: Vector::new(u, v, is_shadow_ray.select(SHADOW_LEVEL, inputs.level[0])),
            ..Variables::zero(graph)
        };
        (
            Self {
                evaluator: Evaluator::later(graph, context, seen).with_queries(),
                flags: site.flags,
                is_shadow_ray,
                slack: inputs.slack[0],
            },
            seen,
        )
    }

    fn member(
        &mut self,
        texture: &Texture,
        seen: Variables<'g>,
        role: Role<'g>,
    ) -> Result<Written<'g>> {
        let (backward, outer_slack) = (texture.transform.backward, self.slack);
        self.slack = outer_slack * largest_stretch(&backward.matrix3);
        let written = self.body(
            texture,
            Variables { point: seen.point.transform_point(&backward), ..seen },
            role,
        );
        self.slack = outer_slack;
        written
    }

    /// `seen.point` is already in the texture's frame. Some kinds take `W` there too.
    fn body(
        &mut self,
        texture: &Texture,
        seen: Variables<'g>,
        role: Role<'g>,
    ) -> Result<Written<'g>> {
        let moved =
            Variables { world: seen.world.transform_point(&texture.transform.backward), ..seen };
        let step = match texture.transform == Transform::default() {
            true => self.evaluator.graph.constant_vector(DVec3::ZERO),
            false => moved.world - seen.world,
        };
        let moving = |role: Role<'g>| Role {
            world_shift: Some(role.world_shift.map_or(step, |earlier| earlier + step)),
            ..role
        };
        let always = self.evaluator.graph.constant(1.0);
        match &*texture.body {
            Body::Special(surface) => {
                let look = surface.special(&mut self.evaluator, moved)?;
                Ok(self.shader(look, surface.lobe, seen, role))
            }
            Body::Noise(surface) => {
                let look = surface.noise(&mut self.evaluator, seen)?;
                Ok(self.shader(look, surface.lobe, seen, role))
            }
            Body::Checker(members) => {
                // The cell's index is one less than this on each axis, which flips the parity of the sum.
                let choice = seen
                    .point
                    .map(|x| (x - self.slack - CHECKER_SLACK).ceil())
                    .element_sum()
                    .modulo(2.0);
                self.choice(choice, members, moved, moving(role))
            }
            Body::Hexagon(members) => {
                self.choice(hexagon(seen.point), members, moved, moving(role))
            }
            Body::Layered(layers) => {
                let role = self.in_blend(role, always);
                self.layered(layers, seen, role)
            }
            Body::Indexed(index, map) => {
                let index = self.selector(index, moved)?;
                self.indexed(index, map, seen, role)
            }
            Body::Summed(terms) => {
                let role = self.in_blend(role, always);
                self.summed(terms, moved, moving(role))
            }
        }
    }

    /// The role of a member of a mix, wherever that `blends` it with others.
    fn in_blend(&mut self, role: Role<'g>, blends: Scalar<'g>) -> Role<'g> {
        self.evaluator.read_site |= role.world_shift.is_some();
        let shift =
            role.world_shift.map_or(role.shift, |shift| Vector::select(blends, shift, role.shift));
        Role { restarts: blends.or(role.restarts), shift, ..role }
    }

    fn selector(&mut self, expression: &Expression, mut seen: Variables<'g>) -> Result<Scalar<'g>> {
        seen.uvw.z = self.evaluator.graph.constant(0.0);
        self.evaluator.seeing(seen).number(expression)
    }

    fn shader(
        &self,
        look: Look<'g>,
        lobe: Lobe,
        seen: Variables<'g>,
        role: Role<'g>,
    ) -> Written<'g> {
        let switch = |is_on: bool| f64::from(is_on);
        let lit = match self.flags.intersects(ShadingFlags::TURN_NORMAL | ShadingFlags::TWO_SIDED) {
            true => self.evaluator.graph.constant(1.0),
            false => look.normal.dot(seen.incident).le(0.0),
        };
        let reflects = switch(self.flags.contains(ShadingFlags::REFLECT));
        // Old scenes make a thing glow with full ambient light, or with nothing else.
        let glows = look.ambient.scale.ge(1.0).or(!look.diffuse.scale);
        let outputs = ShaderOutputs {
            normal: look.normal.to_array(),
            ambient: (look.ambient.product() * !glows).to_array(),
            emission: (look.ambient.product() * glows).to_array(),
            diffuse: (look.diffuse.product() * lit).to_array(),
            specular: (look.specular.product() * look.highlight_angle.gt(0.0) * lit).to_array(),
            lobe_size: [look.lobe_size(lobe)],
            reflect: (look.reflection.product() * reflects).to_array(),
            reflect_weight: [look.reflection.scale * reflects],
            transmit: (look.transmission.product() * switch(role.transmits)).to_array(),
            transmit_weight: [look.transmission.scale * switch(role.transmits)],
            ior: [look.ior],
            restarts: [role.restarts],
            shift: role.shift.to_array(),
            shadow_filter: self.shadow_filter(look.transmission, role).to_array(),
            ..ShaderOutputs::from_fn(|_| self.evaluator.graph.constant(0.0))
        };
        Written {
            texture: finished(outputs, lobe),
            transmission: look.transmission,
            normal: look.normal,
        }
    }

    fn shadow_filter(&self, transmission: Term<'g>, role: Role<'g>) -> Vector<'g> {
        transmission.product()
            * f64::from(role.filters_shadows && self.flags.contains(ShadingFlags::TRANSMIT))
    }

    /// The member with the number `choice`, which simply stands in for the whole.
    fn choice(
        &mut self,
        choice: Scalar<'g>,
        members: &[Texture],
        seen: Variables<'g>,
        role: Role<'g>,
    ) -> Result<Written<'g>> {
        let (mut parts, mut transmission, mut normal) =
            (Vec::new(), Term::zero(choice.graph()), seen.normal);
        for (number, member) in members.iter().enumerate() {
            let (weight, member) =
                ((choice - number as f64).abs().lt(0.5), self.member(member, seen, role)?);
            transmission = transmission.plus(member.transmission, weight);
            normal = Vector::select(weight, member.normal, normal);
            parts.push((weight, member.texture));
        }
        Ok(Written { texture: scene::Texture::mix(parts).into(), transmission, normal })
    }

    fn layered(
        &mut self,
        layers: &[Texture],
        mut seen: Variables<'g>,
        role: Role<'g>,
    ) -> Result<Written<'g>> {
        let graph = self.evaluator.graph;
        let (mut parts, mut through) =
            (Vec::new(), Term { scale: graph.constant(1.0), ..Term::zero(graph) });
        for (depth, layer) in layers.iter().enumerate() {
            let is_bottom = depth > 0 && depth == layers.len() - 1;
            let layer = self.member(
                layer,
                seen,
                Role { transmits: role.transmits && is_bottom, filters_shadows: false, ..role },
            )?;
            let shown = through.scale.gt(LEAST_LAYER).select(through.scale, 0.0);
            parts.push((
                if is_bottom { shown } else { shown * (1.0 - layer.transmission.scale) },
                layer.texture,
            ));
            through =
                Term { scale: through.scale * layer.transmission.scale, ..layer.transmission };
            seen.normal = layer.normal;
        }
        Ok(self.blend(parts, through, seen.normal, role))
    }

    fn summed(
        &mut self,
        terms: &[(Expression, Texture)],
        mut seen: Variables<'g>,
        role: Role<'g>,
    ) -> Result<Written<'g>> {
        let graph = self.evaluator.graph;
        // Polyray's sum for shadows starts from one and omits the last term, so even an opaque sum lets light through.
        let (mut parts, mut through) =
            (Vec::new(), Term { scale: graph.constant(1.0), ..Term::zero(graph) });
        for (number, (factor, member)) in terms.iter().enumerate() {
            let factor = self.selector(factor, seen)?;
            let member = self.member(member, seen, Role { filters_shadows: false, ..role })?;
            if number + 1 < terms.len() {
                through = through.plus(member.transmission, factor.max(0.0));
            }
            seen.normal = Vector::select(factor, member.normal, seen.normal);
            parts.push((factor, member.texture));
        }
        Ok(self.blend(parts, through, seen.normal, role))
    }

    fn indexed(
        &mut self,
        index: Scalar<'g>,
        map: &[TextureSpan],
        seen: Variables<'g>,
        role: Role<'g>,
    ) -> Result<Written<'g>> {
        let graph = self.evaluator.graph;
        let (mut weighted, mut unmatched) = (Vec::new(), graph.constant(1.0));
        for TextureSpan { ends: [low, high], textures: [first, second] } in map {
            let (at_low, at_high) = (index.equals(*low), index.equals(*high));
            let matched = unmatched * at_low.or(at_high).or(index.gt(*low).and(index.lt(*high)));
            let share = matched.select(
                at_low.select(0.0, at_high.select(1.0, (index - *low) / (high - low))),
                0.0,
            );
            weighted.extend([(matched - share, first), (share, second)]);
            unmatched = unmatched - matched;
        }
        let plain = Texture::default();
        let (mut parts, mut through) = (Vec::new(), Term::zero(graph));
        for (weight, member) in weighted.into_iter().chain([(unmatched, &plain)]) {
            let member_role =
                Role { filters_shadows: false, ..self.in_blend(role, weight.lt(1.0)) };
            let member = self.member(member, seen, member_role)?;
            through = through.plus(member.transmission, weight);
            parts.push((weight, member.texture));
        }
        Ok(self.blend(parts, through, seen.normal, role))
    }

    /// A mix of finished colours, whose shadow follows a rule of its own: it has one more member for shadow rays.
    fn blend(
        &self,
        mut parts: Vec<Part<'g>>,
        transmission: Term<'g>,
        normal: Vector<'g>,
        role: Role<'g>,
    ) -> Written<'g> {
        let filter = self.shadow_filter(transmission, role);
        if filter.constant() != Some(DVec3::ZERO) {
            let blank = ShaderOutputs::from_fn(|_| filter.graph().constant(0.0));
            let outputs = ShaderOutputs { shadow_filter: filter.to_array(), ..blank };
            parts
                .iter_mut()
                .for_each(|(weight, _)| *weight = self.is_shadow_ray.select(0.0, *weight));
            parts.push((self.is_shadow_ray, finished(outputs, Lobe::Phong)));
        }
        Written { texture: scene::Texture::mix(parts).into(), transmission, normal }
    }
}

impl Texture {
    /// The sum of the ambient and diffuse terms under `light`, and the transparency, of the topmost surface at a point.
    pub fn as_volume<'g>(
        &self,
        evaluator: &mut Evaluator<'g, '_>,
        mut seen: Variables<'g>,
        light: Vector<'g>,
    ) -> Result<Option<(Vector<'g>, Scalar<'g>)>> {
        seen.point = seen.point.transform_point(&self.transform.backward);
        let look = match &*self.body {
            Body::Special(surface) => surface.special(evaluator, seen)?,
            Body::Noise(surface) => surface.noise(evaluator, seen)?,
            _ => return Ok(None),
        };
        Ok(Some((look.ambient.product() + look.diffuse.product() * light, look.transmission.scale)))
    }
}

/// A member of a mix, after its weight.
type Part<'g> = (Scalar<'g>, Arc<scene::Texture>);

/// The texture with these outputs.
pub fn finished(outputs: ShaderOutputs<Scalar>, lobe: Lobe) -> Arc<scene::Texture> {
    let see_through = outputs
        .transmit
        .iter()
        .chain(&outputs.shadow_filter)
        .any(|level| level.constant() != Some(0.0));
    let function = outputs.ior[0].graph().finish(&outputs.to_array());
    Arc::new(scene::Texture::Shader(Shader { function, lobe, see_through }))
}

/// A surface that is as bright as it is far from the eye.
pub fn glow_by_distance() -> Arc<scene::Texture> {
    let graph = Graph::new();
    let inputs = ShaderInputs::from_fn(|index| graph.input(index));
    let blank = ShaderOutputs::from_fn(|_| graph.constant(0.0));
    finished(ShaderOutputs { emission: [inputs.distance[0]; 3], ..blank }, Lobe::Phong)
}

/// Which of three colours the hexagon of side 1 around a point of the xz plane has.
fn hexagon(point: Vector<'_>) -> Scalar<'_> {
    // The centres (1.5 a, √3/2 b) form two rectangular lattices: where a and b are both even, and both odd.
    let half_height = 3.0_f64.sqrt() / 2.0;
    let (a, b) = (point.x / 1.5, point.z / half_height);
    let [even, odd] = [0.0, 1.0].map(|parity| {
        let [i, j] = [a, b].map(|x| 2.0 * ((x - parity) / 2.0 + 0.5).floor() + parity);
        ((1.5 * (a - i)).square() + (half_height * (b - j)).square(), (j + 3.0 * i) / 2.0)
    });
    // The half keeps a whole multiple of three clear of rounding in the division.
    (even.0.lt(odd.0).select(even.1, odd.1) + 0.5).modulo(3.0).floor()
}
