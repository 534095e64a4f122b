//! From Polyray's trees to the scene's objects and lights.
//!
//! Transforms, textures, boxes and displacements are all carried down to the primitives, so that the groups that
//! come out hold nothing but their operators. Only [`copies`] and the cells of a [`grid`] are moved afterwards.

mod copies;
mod grid;

use std::rc::Rc;
use std::sync::Arc;

use glam::{DAffine3, DVec2};
use rustc_hash::FxHashMap;

use super::chart::ChartKind;
use super::hypertexture::Haze;
use super::parse::MAX_NODES;
use super::patch::Patch;
use super::tessellate::{Sheet, Tessellation};
use super::{Body, Chart, Exact, Object};
use crate::expr::{Graph, Scalar, Vector};
use crate::lang::polyray::Result;
use crate::lang::polyray::expression::{Context, Evaluator, Expression, Variables};
use crate::lang::polyray::light::Light;
use crate::lang::polyray::setup::{Setup, ShadingFlags};
use crate::lang::polyray::texture::{Attachment, Texture, Textures, glow_by_distance};
use crate::lang::polyray::transform::Transform;
use crate::math::{Bounds, similarity_scale};
use crate::scene::{self, Csg, Flags, Placed};
use crate::shape::{Cuboid, SampledSurface, Shape};
use crate::source::{Span, limits};
use copies::Copies;

/// The sampling planes of a function or a hypertexture on each axis, unless steps are given.
const DEFAULT_PLANES: usize = 20;

/// What a frame's objects become.
#[derive(Default)]
pub struct Lowered {
    pub objects: Vec<scene::Object>,
    pub lights: Vec<scene::Light>,
    /// What each of `lights` was made from.
    pub light_sources: Vec<Rc<Light>>,
}

/// Lowers the objects that `context` has gathered.
pub fn lower(context: &mut Context, setup: &Setup) -> Result<Lowered> {
    // Taken away meanwhile, so that a displacement that asks what is `visible` does not come back here.
    let objects = std::mem::take(&mut context.objects);
    let plain = Texture::default();
    let mut lowering = Lowering {
        context,
        setup,
        textures: Textures::default(),
        distance_texture: setup.depth_picture.then(glow_by_distance),
        meshes: FxHashMap::default(),
        copies: Copies::default(),
        out: Lowered::default(),
    };
    let mut node_count = 0;
    for object in &objects {
        node_count += object.node_count;
        limits::check(object.span, "parts in one scene", node_count, 2 * MAX_NODES)?;
        lowering.gather_lights(object, &Transform::default())?;
    }
    for object in &objects {
        let lowered = lowering.object(object, &Inherited::root(&plain))?;
        lowering.out.objects.extend(lowered);
    }
    let lowered = lowering.out;
    context.objects = objects;
    Ok(lowered)
}

/// What an object takes from those around it, or, once it has added its own, hands on.
#[derive(Clone)]
struct Inherited<'a> {
    transform: Transform,
    /// The same, without the offset of a grid's cell or the grid's own transforms, which textures do not follow.
    transform_for_textures: Transform,
    texture: &'a Texture,
    /// The `transform_for_textures` of the object that carries the texture.
    carrier: Transform,
    /// The intersection of the boxes that the scene gave, in the world.
    gate: Bounds,
    /// Innermost first.
    displacements: Vec<&'a Expression>,
    inverted: bool,
    /// Whether CSG may reject its hits.
    trimmed: bool,
    is_in_grid: bool,
}

impl<'a> Inherited<'a> {
    fn root(texture: &'a Texture) -> Self {
        let none = Transform::default();
        Self {
            transform: none,
            transform_for_textures: none,
            texture,
            carrier: none,
            gate: Bounds::EVERYTHING,
            displacements: Vec::new(),
            inverted: false,
            trimmed: false,
            is_in_grid: false,
        }
    }

    fn within(&self, object: &'a Object) -> Self {
        let mut inner = self.clone();
        inner.transform = object.transform.then(&self.transform);
        inner.transform_for_textures = object.transform.then(&self.transform_for_textures);
        if let Some(texture) = &object.texture {
            (inner.texture, inner.carrier) = (texture, inner.transform_for_textures);
        }
        if object.has_own_box || matches!(object.body, Body::Function(_) | Body::Hypertexture) {
            inner.gate =
                self.gate.intersection(&object.bounds.transformed(&self.transform.forward));
        }
        inner.displacements.splice(..0, &object.displacement);
        inner
    }
}

/// A patch, its steps, the bits of its range, and whether it is smooth.
type MeshKey = (*const Patch, [usize; 2], [[u64; 2]; 2], bool);

struct Lowering<'a> {
    context: &'a mut Context,
    setup: &'a Setup,
    textures: Textures,
    /// What every surface wears in a picture of distances.
    distance_texture: Option<Arc<scene::Texture>>,
    /// The meshes that copies of a patch share.
    meshes: FxHashMap<MeshKey, Shape>,
    copies: Copies,
    out: Lowered,
}

impl Lowering<'_> {
    fn gather_lights(&mut self, object: &Object, outer: &Transform) -> Result<()> {
        let transform = object.transform.then(outer);
        match &object.body {
            Body::Light(light) => {
                self.out.lights.push(light.lower(&transform, self.context)?);
                self.out.light_sources.push(light.clone());
            }
            Body::Csg("&", operands) => self.gather_lights(&operands[0], &transform)?,
            Body::Csg(_, operands) => {
                operands.iter().try_for_each(|operand| self.gather_lights(operand, &transform))?
            }
            _ => {}
        }
        Ok(())
    }

    /// Gives nothing for an object that has no part in CSG.
    fn object(&mut self, object: &Object, outer: &Inherited) -> Result<Option<scene::Object>> {
        let here = outer.within(object);
        let mut lowered = match &object.body {
            Body::Light(_) => return Ok(None),
            Body::Grid(raster, members) => {
                return self.grid(raster, members, object, &here).map(|()| None);
            }
            Body::Csg(..) if let Some(copy) = self.copy(object, &here)? => return Ok(Some(copy)),
            Body::Csg(operator, operands) => {
                return self.csg(operator, operands, here, object.span).map(Some);
            }
            Body::Exact(exact) => self.exact(exact, object, &here)?,
            Body::Field(field) => self.exact(
                super::LazyExact::force(field).as_ref().map_err(Clone::clone)?,
                object,
                &here,
            )?,
            Body::Patch(patch) => self.patch(patch, object, &here)?,
            Body::Function(field) => self.function(field, object, &here)?,
            Body::Hypertexture if self.setup.depth_picture => return Ok(None),
            Body::Hypertexture => return self.hypertexture(object, &here).map(|()| None),
        };
        if here.inverted
            && matches!(&lowered.body, scene::Body::Primitive(shape) if !shape.is_solid())
        {
            // In Polyray the inverse of a shape without an inside holds everywhere, as that of an empty union does.
            lowered.extras_mut().stand_in.get_or_insert_with(|| {
                Box::new(scene::Object::group(Csg::Bundle, Vec::new(), object.span))
            });
        }
        Ok(Some(lowered))
    }

    fn csg(
        &mut self,
        operator: &str,
        operands: &[Rc<Object>],
        mut here: Inherited,
        span: Span,
    ) -> Result<scene::Object> {
        let outer_inversion = here.inverted;
        here.trimmed |= !matches!(operator, "+" | "~");
        let mut children = Vec::new();
        for (place, operand) in operands.iter().enumerate() {
            let inverts = operator == "~" || (operator == "-" && place > 0);
            here.inverted = outer_inversion != inverts;
            if operator != "+" && matches!(operand.body, Body::Hypertexture) {
                self.context.warn(operand.span, "CSG does not trim a hypertexture");
            }
            let child = self
                .object(operand, &here)?
                .unwrap_or_else(|| scene::Object::group(Csg::Bundle, Vec::new(), span));
            children.push(if inverts { inverted(child) } else { child });
        }
        if children.len() == 1 {
            return Ok(children.remove(0));
        }
        Ok(match operator {
            "&" => {
                let clips = children.split_off(1);
                let mut clipped = scene::Object::group(Csg::Bundle, children, span);
                (clipped.extras_mut().clips, clipped.extras_mut().inside_avoids_clips) =
                    (clips, true);
                clipped
            }
            "+" => scene::Object::group(Csg::Bundle, children, span),
            "^" => scene::Object::group(Csg::Merge, children, span),
            _ => scene::Object::group(Csg::Intersection, children, span),
        })
    }

    fn exact(&mut self, exact: &Exact, object: &Object, here: &Inherited) -> Result<scene::Object> {
        if here.trimmed && matches!(exact.shape, Shape::Mesh(_)) {
            let message =
                "where CSG cuts these triangles, those behind them show; in Polyray they do not";
            self.context.warn(object.span, message);
        }
        let wants_mesh = !here.displacements.is_empty() || self.setup.renderer.uses_polygons();
        if let (true, Some(steps)) = (wants_mesh, exact.chart.default_steps()) {
            let object_from_unit =
                Transform::exact(exact.object_from_shape * exact.chart.unit_from_shape.inverse());
            let sheet: Sheet = Box::new(|uv| {
                let (point, normal) = exact.chart.vertex(uv);
                (object_from_unit.forward.transform_point3(point), object_from_unit.normal(normal))
            });
            let keeps_normal_length = matches!(exact.chart.kind, ChartKind::Torus { .. });
            let plan = Tessellation {
                keeps_normal_length,
                ..self.tessellation(steps, [DVec2::ZERO, DVec2::ONE], object, here)
            };
            let mesh = plan.mesh(&sheet, self.context)?;
            let mut lowered =
                self.textured(mesh, DAffine3::IDENTITY, &ChartKind::Given.into(), object, here)?;
            let mut undisplaced = scene::Object::primitive(exact.shape.clone(), object.span);
            undisplaced.transform(&(here.transform.as_traced() * exact.object_from_shape));
            lowered.extras_mut().stand_in = Some(Box::new(undisplaced));
            return Ok(lowered);
        }
        self.refuse_displacement(here);
        if let Some(flaw) = exact.flaw {
            self.context.warn(object.span, flaw);
        }
        let world_from_shape = here.transform.as_traced() * exact.object_from_shape;
        let mut lowered =
            self.textured(exact.shape.clone(), world_from_shape, &exact.chart, object, here)?;
        for texture in &exact.palette {
            let site = Attachment {
                chart: &exact.chart,
                flags: self.setup.flags_for(object.flags),
                reversed: here.inverted,
            };
            let mut texture_in_place = scene::Texture::clone(&*self.texture(texture, site)?);
            texture_in_place.transform(&texture.transform.as_traced());
            lowered.extras_mut().palette.push(Arc::new(texture_in_place));
        }
        if !matches!(exact.shape, Shape::Mesh(_)) {
            self.gate(&mut lowered, exact.shape.bounds().transformed(&world_from_shape), here);
        }
        if let (Some([low, high]), true) =
            (object.uv_bounds, self.setup.flags_for(object.flags).contains(ShadingFlags::UV))
        {
            trim(&mut lowered, |point| {
                let [u, v] = exact.chart.uv(point, [point.x, point.y]);
                (low.x - u).max(u - high.x).max(low.y - v).max(v - high.y) - 1e-6
            });
        }
        Ok(lowered)
    }

    fn refuse_displacement(&mut self, here: &Inherited) {
        if let Some(displacement) = here.displacements.first() {
            let message = "only round shapes and patches can be displaced, as in Polyray; the others stay as they are";
            self.context.warn(displacement.span(), message);
        }
    }

    fn tessellation<'a>(
        &self,
        steps: [usize; 2],
        range: [DVec2; 2],
        object: &Object,
        here: &'a Inherited,
    ) -> Tessellation<'a> {
        Tessellation {
            steps: [0, 1].map(|axis| object.steps[axis].unwrap_or(steps[axis])),
            range: object.uv_bounds.unwrap_or(range),
            transform: here.transform,
            displacements: &here.displacements,
            keeps_normal_length: false,
            smooth: self.setup.flags_for(object.flags).contains(ShadingFlags::SMOOTH),
            span: object.span,
        }
    }

    fn patch(
        &mut self,
        patch: &Rc<Patch>,
        object: &Object,
        here: &Inherited,
    ) -> Result<scene::Object> {
        let mut plan = self.tessellation(patch.steps, patch.range, object, here);
        let chart = ChartKind::Given.into();
        if !here.displacements.is_empty()
            || similarity_scale(&here.transform.forward.matrix3).is_none()
        {
            let mesh = plan.mesh(&patch.sheet(self.context)?, self.context)?;
            return self.textured(mesh, DAffine3::IDENTITY, &chart, object, here);
        }
        plan.transform = Transform::default();
        let key = (
            Rc::as_ptr(patch),
            plan.steps,
            plan.range.map(|corner| corner.to_array().map(f64::to_bits)),
            plan.smooth,
        );
        if !self.meshes.contains_key(&key) {
            self.meshes.insert(key, plan.mesh(&patch.sheet(self.context)?, self.context)?);
        }
        self.textured(self.meshes[&key].clone(), here.transform.forward, &chart, object, here)
    }

    fn function(
        &mut self,
        field: &Expression,
        object: &Object,
        here: &Inherited,
    ) -> Result<scene::Object> {
        self.refuse_displacement(here);
        let graph = Graph::new();
        let seen = Variables { point: graph.input_vector(0), ..Variables::zero(&graph) };
        let field = Evaluator::later(&graph, self.context, seen).number(field)?;
        // Polyray lays its sampling planes by the box in the world, but in the object's coordinates.
        let region = here.gate.transformed(&here.transform.backward);
        let planes = object.steps.map(|steps| steps.unwrap_or(DEFAULT_PLANES).max(2) as u32);
        let surface =
            SampledSurface { region, grid: here.gate, planes, ..SampledSurface::of(field) };
        let mut lowered = self.textured(
            surface.into(),
            here.transform.as_traced(),
            &ChartKind::Flat.into(),
            object,
            here,
        )?;
        self.gate(&mut lowered, region.transformed(&here.transform.forward), here);
        Ok(lowered)
    }

    fn hypertexture(&mut self, object: &Object, here: &Inherited) -> Result<()> {
        self.context.warn(object.span, "a ray that starts inside a hypertexture does not see it");
        let planes = object.steps.map(|steps| steps.unwrap_or(DEFAULT_PLANES));
        let haze = Haze {
            bounds: here.gate,
            planes,
            texture: here.texture,
            carrier: here.carrier,
            lights: &self.out.lights,
            span: object.span,
        };
        let mut lowered = scene::Object::primitive(Cuboid(here.gate), object.span);
        lowered.texture = Some(Placed::new(haze.texture(self.context)?));
        lowered.flags = Flags::NO_SHADOW;
        self.out.objects.extend((!here.gate.is_empty()).then_some(lowered));
        Ok(())
    }

    fn texture(&mut self, texture: &Texture, site: Attachment) -> Result<Arc<scene::Texture>> {
        match &self.distance_texture {
            Some(distance) => Ok(distance.clone()),
            None => self.textures.lower(texture, site, self.context),
        }
    }

    /// A primitive with its texture and flags.
    fn textured(
        &mut self,
        shape: Shape,
        world_from_shape: DAffine3,
        chart: &Chart,
        object: &Object,
        here: &Inherited,
    ) -> Result<scene::Object> {
        let flags = self.setup.flags_for(object.flags);
        let flat = ChartKind::Flat.into();
        let chart = if flags.contains(ShadingFlags::UV) || chart.kind != ChartKind::Sphere {
            chart
        } else {
            &flat
        };
        let site = Attachment { chart, flags, reversed: here.inverted && shape.is_solid() };
        let mut texture = Placed::new(self.texture(here.texture, site)?);
        if !flags.contains(ShadingFlags::TURN_NORMAL)
            && (flags.contains(ShadingFlags::TWO_SIDED) || has_highlight(&texture.value))
        {
            let message = "without the shading flag 32, a light behind this surface acts otherwise than in Polyray";
            self.context.warn(object.span, message);
        }
        texture.transform(&here.texture.transform.then(&here.carrier).as_traced());

        let mut lowered = scene::Object::primitive(shape, object.span);
        lowered.parent_from_body = world_from_shape.into();
        lowered.flags.set(Flags::FIXED_TEXTURE, here.is_in_grid && !texture.value.is_uniform());
        lowered.texture = Some(texture);
        lowered.flags.set(Flags::UNSHADOWED, !flags.contains(ShadingFlags::SHADOWED));
        lowered.flags.set(Flags::NO_SHADOW, !flags.contains(ShadingFlags::CAST_SHADOW));
        lowered.double_illuminate = flags.contains(ShadingFlags::TWO_SIDED).then_some(true);
        if object.dither.is_some() {
            lowered.extras_mut().hit_probability = object.dither;
        }
        Ok(lowered)
    }

    /// Lets rays find a primitive only from where they enter its box, unless the box holds all of `extent`.
    fn gate(&self, lowered: &mut scene::Object, extent: Bounds, here: &Inherited) {
        let roomy = here.gate.grown(1e-9);
        if self.setup.uses_boxes && !(roomy.contains(extent.min) && roomy.contains(extent.max)) {
            lowered.extras_mut().gate = Some(here.gate);
        }
    }
}

fn has_highlight(texture: &scene::Texture) -> bool {
    let scene::Texture::Shader(shader) = texture else {
        return texture.members().into_iter().any(|member| has_highlight(member));
    };
    let channels = scene::ShaderOutputs::from_fn(|index| index).specular;
    channels.into_iter().any(|index| shader.function.constant_output(index) != Some(0.0))
}

fn inverted(mut object: scene::Object) -> scene::Object {
    object.inverse = !object.inverse;
    object
}

/// Keeps only those hits on a primitive where a function of the point in its own frame is negative.
fn trim(primitive: &mut scene::Object, field: impl for<'g> FnOnce(Vector<'g>) -> Scalar<'g>) {
    let mut region = scene::Object::primitive(SampledSurface::new(field), primitive.span);
    region.parent_from_body = primitive.parent_from_body.clone();
    let whole = Box::new(primitive.clone());
    primitive.extras_mut().stand_in.get_or_insert(whole);
    primitive.extras_mut().clips.push(region);
}
