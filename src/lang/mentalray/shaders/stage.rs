//! The places where shaders are applied (surfaces, displacement, lights, the environment, the lens), and the function
//! that each becomes.

use std::cell::{Cell, RefCell};
use std::sync::Arc;

use glam::{DAffine3, DVec3};
use rustc_hash::FxHashMap;

use super::super::database::{Camera, Database, LightList, Material, Options, Shader};
use super::super::geometry::SurfacePoint;
use super::lights::{Emitter, PlacedLight, emitter};
use super::look::is_black;
use super::network::{Network, Point};
use super::{Look, Role, canonical_name};
use crate::expr::{Function, Graph, Scalar, Vector};
use crate::scene;
use crate::scene::material::formula::Leaf;
use crate::scene::{Lobe, ShaderInputs, ShaderOutputs};
use crate::source::{Diagnostic, Sources};

/// The least cosine between a shading normal and the way back along the ray.
const LEAST_FACING: f64 = 1e-3;

/// What shaders know of the picture that is being made.
pub struct Stage<'d> {
    pub database: &'d Database,
    pub options: &'d Options,
    pub camera: &'d Camera,
    pub world_from_camera: DAffine3,
    pub lights: Vec<PlacedLight<'d>>,
    /// Multiplies the lights, and divides what the surfaces take of them: see [`super::light_scale`].
    pub light_scale: f64,
    /// A distance that leads out of the scene from anywhere in it.
    pub far: f64,
    /// The sum of the ambient lights that have been evaluated.
    pub ambient_light: Cell<DVec3>,
    /// The textures that have been read, by name.
    pub images: RefCell<FxHashMap<String, Option<Arc<Leaf>>>>,
}

/// A material as the tracers take it.
pub struct Finish {
    pub shader: scene::Shader,
    /// The lights that its shaders list, if they list any.
    pub lights: Option<LightList>,
    /// The texture space that must be the mesh's uv.
    pub texture_space: Option<usize>,
    pub reflects: bool,
    pub transmits: bool,
    /// Its rays scatter, so a pixel needs several.
    pub blurs: bool,
}

/// The sum of a material's `displace` shaders.
pub struct Displacer {
    /// From the position, the normal and the texture coordinates to the height.
    function: Function,
    texture_space: usize,
}

impl Displacer {
    /// How far a point moves along its normal.
    pub fn height(&self, point: &SurfacePoint) -> f64 {
        let coordinates = point.spaces.get(self.texture_space).copied().unwrap_or_default();
        self.function.value(
            [point.position, point.normal, coordinates]
                .map(|vector| vector.to_array())
                .as_flattened(),
        )
    }
}

impl Stage<'_> {
    /// The light that an instance of this name leads to.
    pub fn light_named(&self, name: &str) -> Option<&PlacedLight<'_>> {
        let id = self.database.find(name)?;
        self.lights.iter().find(|light| light.path.contains(&id))
    }

    /// Lowers a material, for an object that may or may not send reflected and refracted rays.
    pub fn finish(
        &self,
        sources: &mut Sources,
        material: &Material,
        sends: [bool; 2],
    ) -> Result<Finish, Diagnostic> {
        let graph = Graph::new();
        let point = hit(&graph);
        let mut network = Network::new(self, sources, point);
        if !material.environment.is_empty() {
            network.environment = &material.environment;
        }
        let clear = Look { transmit: network.grey(1.0), ..Look::plain(network.grey(0.0)) };
        let mut look = network.list(&material.surface, Role::Surface).unwrap_or(clear);
        let unshadowed = if material.surface.is_empty() { clear.transmit } else { clear.colour };
        let shadow_filter =
            network.list(&material.shadow, Role::Surface).map_or(unshadowed, |look| look.transmit);
        self.warn_of_volumes(&network, &material.volume);

        let [reflects, refracts] = sends.map(|sends| sends && self.options.trace);
        let mirrored = |shaders| network.seen_towards(shaders, point.mirrored());
        if !is_black(look.reflect) && !reflects {
            look.colour = look.colour + look.reflect * mirrored(network.environment);
            look.reflect = clear.colour;
        } else if !is_black(look.reflect) && !material.environment.is_empty() {
            // The tracer shows a ray that escapes the camera's environment, so add the difference.
            let escapes = graph.visible(point.world, point.world + point.mirrored() * self.far);
            let difference = mirrored(&material.environment) - mirrored(&self.camera.environment);
            look.colour = look.colour + look.reflect * difference * escapes;
        }

        let (zero, one) = (graph.constant(0.0), graph.constant(1.0));
        let (lobe, lobe_size) = look.highlight.unwrap_or((Lobe::Phong, one));
        let outputs = ShaderOutputs {
            normal: point.normal.to_array(),
            ambient: look.ambient.to_array(),
            emission: look.colour.to_array(),
            diffuse: (look.diffuse / self.light_scale).to_array(),
            specular: (look.specular / self.light_scale).to_array(),
            lobe_size: [lobe_size],
            reflect: look.reflect.to_array(),
            reflect_weight: [look.reflect.max_element()],
            reflect_blur: [look.reflect_blur.unwrap_or(zero)],
            transmit: look.transmit.to_array(),
            transmit_weight: [look.transmit.max_element()],
            transmit_blur: [look.transmit_blur.unwrap_or(zero)],
            ior: [look.ior.filter(|_| refracts).unwrap_or(one)],
            shadow_filter: shadow_filter.to_array(),
            ..ShaderOutputs::from_fn(|_| zero)
        };
        let (reflects, transmits, needs) =
            (!is_black(look.reflect), !is_black(look.transmit), network.finish()?);
        let see_through = transmits || !is_black(shadow_filter);
        Ok(Finish {
            shader: scene::Shader {
                function: graph.finish(&outputs.to_array()),
                lobe,
                see_through,
            },
            lights: needs.lights,
            texture_space: needs.texture_space,
            reflects,
            transmits,
            blurs: (reflects && look.reflect_blur.is_some())
                || (transmits && look.transmit_blur.is_some()),
        })
    }

    /// Lowers a material's `displace` shaders, if it has any that apply.
    pub fn displacer(
        &self,
        sources: &mut Sources,
        material: &Material,
    ) -> Result<Option<Displacer>, Diagnostic> {
        if material.displace.is_empty() || !self.options.displacement {
            return Ok(None);
        }
        let graph = Graph::new();
        let [position, normal, coordinates] = [0, 3, 6].map(|first| graph.input_vector(first));
        let point = Point { texture: coordinates, ..Point::in_space(position, -normal) };
        let network = Network::new(self, sources, point);
        let nodes = material
            .displace
            .iter()
            .filter_map(|shader| network.node(shader, Role::Modifier(network.grey(0.0))));
        let height = nodes.fold(graph.constant(0.0), |sum, node| sum + node.result().colour.x);
        let texture_space = network.finish()?.texture_space.unwrap_or_default();
        Ok(Some(Displacer { function: graph.finish(&[height]), texture_space }))
    }

    /// Evaluates a light's shader, unless the light gives no rays.
    pub fn emitter(
        &self,
        sources: &mut Sources,
        placed: &PlacedLight,
    ) -> Result<Option<Emitter>, Diagnostic> {
        let graph = Graph::new();
        let network = Network::new(
            self,
            sources,
            Point::in_space(graph.input_vector(0), -graph.input_vector(3)),
        );
        let node = placed.light.shaders.last().and_then(|shader| network.node(shader, Role::Value));
        let emitter = node.and_then(|node| emitter(node, placed));
        network.finish().map(|_| emitter)
    }

    /// What rays that hit nothing see, if it is not black.
    pub fn environment(&self, sources: &mut Sources) -> Result<Option<Function>, Diagnostic> {
        let graph = Graph::new();
        let Point { incident, screen, .. } = hit(&graph);
        let network = Network::new(
            self,
            sources,
            Point { screen, ..Point::in_space(incident * self.far, incident) },
        );
        self.warn_of_volumes(&network, &self.camera.volume);
        let look = network.list(&self.camera.environment, Role::Value);
        network.finish()?;
        Ok(look.map(|look| graph.finish(&look.colour.to_array())))
    }

    /// What the lenses and the options' gamma do to a finished colour, if anything, and whether that encodes it.
    pub fn response(&self, sources: &mut Sources) -> Result<(Option<Function>, bool), Diagnostic> {
        let graph = Graph::new();
        let (mut colour, gamma) = (graph.input_vector(0), self.options.gamma);
        let network = Network::new(self, sources, Point::in_space(colour * 0.0, colour * 0.0));
        let lenses: &[Shader] = if self.options.lenses { &self.camera.lens } else { &[] };
        // Each lens casts the ray through the next, so the last sees the scene's colour first.
        for shader in lenses.iter().rev() {
            colour = network
                .node(shader, Role::Modifier(colour))
                .map_or(colour, |node| node.result().colour);
        }
        let encodes = network.finish()?.encodes || gamma != 1.0;
        let function =
            || graph.finish(&colour.map(|level| level.max(0.0).pow(gamma.recip())).to_array());
        Ok(((encodes || !lenses.is_empty()).then(function), encodes))
    }

    fn warn_of_volumes<'g>(&self, network: &Network<'g>, shaders: &'g [Shader]) {
        for node in shaders.iter().filter_map(|shader| network.node(shader, Role::Value)) {
            // Maya puts this one in every scene, and it does nothing unless there are fluids.
            if self.options.volumes && canonical_name(&node.call.shader) != "maya_volumeengine" {
                node.warn_unknown("volume shaders are left out");
            }
        }
    }
}

/// The point that a tracer describes to a shader.
fn hit(graph: &Graph) -> Point<'_> {
    let inputs: ShaderInputs<Scalar> = ShaderInputs::from_fn(|index| graph.input(index));
    let (normal, incident) = (Vector::from(inputs.normal), Vector::from(inputs.incident));
    let face_normal = Vector::from(inputs.face_normal);
    let is_front = (normal.dot(face_normal) * face_normal.dot(incident)).le(0.0);
    // Near an outline an interpolated normal can face away from a ray that its facet faces. Bend it back into view.
    let normal = Vector::select(is_front, normal, -normal);
    let normal = (normal - incident * (normal.dot(incident) + LEAST_FACING).max(0.0)).normalize();
    let ([x, y, width, height], [u, v]) = (inputs.screen, inputs.uv);
    Point {
        world: inputs.world.into(),
        object: inputs.local.into(),
        normal,
        is_front,
        incident,
        distance: inputs.distance[0],
        screen: graph.vector(x / width, -y / height + 1.0, 0.0),
        texture: graph.vector(u, v, 0.0),
    }
}
