//! Following the connections between shaders.
//!
//! Formulas read their parameters through a [`Node`], which cannot fail: the first fault is kept in the [`Network`]
//! and black is returned, so that the formulas stay formulas.

use std::cell::RefCell;

use glam::DVec3;
use rustc_hash::FxHashMap;

use super::super::database::{Call, Element, LightList, Material, Reference, Shader, Value};
use super::{Look, Stage};
use crate::expr::{Graph, IntoVector, Scalar, Vector};
use crate::source::{Diagnostic, Sources, Span};

/// Shaders that feed one another in a row.
const MAX_DEPTH: usize = 200;
/// Shaders in one network; nested phenomena can double the number with each line.
const MAX_CALLS: usize = 100_000;

/// The place that is being shaded. Vectors are in the world unless they say otherwise.
#[derive(Clone, Copy)]
pub struct Point<'g> {
    pub world: Vector<'g>,
    pub object: Vector<'g>,
    /// On the side that the ray comes from.
    pub normal: Vector<'g>,
    /// 1 if that is the front.
    pub is_front: Scalar<'g>,
    /// The ray's unit direction.
    pub incident: Vector<'g>,
    /// The length of the ray.
    pub distance: Scalar<'g>,
    /// From 0 to 1, from the bottom left of the picture.
    pub screen: Vector<'g>,
    /// The coordinates in the one texture space that the network asks for.
    pub texture: Vector<'g>,
}

impl<'g> Point<'g> {
    /// A place that is on no surface.
    pub fn in_space(world: Vector<'g>, incident: Vector<'g>) -> Self {
        let graph = world.graph();
        let zero = graph.constant_vector(DVec3::ZERO);
        Self {
            world,
            object: world,
            normal: -incident,
            is_front: graph.constant(1.0),
            incident,
            distance: zero.x,
            screen: zero,
            texture: zero,
        }
    }

    /// The cosine between the normal and the way back along the ray.
    pub fn facing(&self) -> Scalar<'g> {
        (-self.normal.dot(self.incident)).clamp(0.0, 1.0)
    }

    /// The ray's direction after a mirror reflection.
    pub fn mirrored(&self) -> Vector<'g> {
        self.incident - self.normal * (self.normal.dot(self.incident) * 2.0)
    }
}

/// What a shader's result is wanted for, which decides what stands in for an unknown one.
#[derive(Clone, Copy)]
pub enum Role<'g> {
    Surface,
    Value,
    /// It changes this colour, the result so far.
    Modifier(Vector<'g>),
}

/// What the formulas have asked of the scene around them.
#[derive(Default)]
pub struct Needs {
    /// The lights that the shaders list, if they list any.
    pub lights: Option<LightList>,
    pub texture_space: Option<usize>,
    /// A lens applies a gamma curve.
    pub encodes: bool,
}

/// A place inside nested phenomena: an index into [`State::phenomena`], or `None` outside them all.
type Scope = Option<usize>;

#[derive(Default)]
struct State<'g> {
    fault: Option<Diagnostic>,
    /// The calls whose results are being worked out, outermost first.
    open: Vec<(*const Call, Scope)>,
    calls: usize,
    /// Each call of a phenomenon, and the scope that it was made in.
    phenomena: Vec<(&'g Call, Scope)>,
    results: FxHashMap<(*const Call, Scope, bool), Look<'g>>,
}

/// One function in the making.
pub struct Network<'g> {
    pub stage: &'g Stage<'g>,
    pub sources: RefCell<&'g mut Sources>,
    pub needs: RefCell<Needs>,
    /// What rays that leave the surface see when they hit nothing.
    pub environment: &'g [Shader],
    point: RefCell<Point<'g>>,
    state: RefCell<State<'g>>,
}

impl<'g> Network<'g> {
    /// A network that shades `point`.
    pub fn new(stage: &'g Stage<'g>, sources: &'g mut Sources, point: Point<'g>) -> Self {
        Self {
            stage,
            sources: RefCell::new(sources),
            needs: RefCell::default(),
            environment: &stage.camera.environment,
            point: RefCell::new(point),
            state: RefCell::default(),
        }
    }

    /// What the formulas need, or the first fault that they met.
    pub fn finish(&self) -> Result<Needs, Diagnostic> {
        self.state.borrow_mut().fault.take().map_or_else(|| Ok(self.needs.take()), Err)
    }

    /// The place that is being shaded.
    pub fn point(&self) -> Point<'g> {
        *self.point.borrow()
    }

    /// The graph that the formulas are written in.
    pub fn graph(&self) -> &'g Graph {
        self.point().world.graph()
    }

    /// A constant grey.
    pub fn grey(&self, level: f64) -> Vector<'g> {
        level.into_vector(self.graph())
    }

    /// Records a fault, unless there was one before.
    pub fn fail(&self, fault: Diagnostic) {
        self.state.borrow_mut().fault.get_or_insert(fault);
    }

    /// Reports a warning.
    pub fn warn(&self, span: Span, message: impl Into<String>) {
        self.sources.borrow_mut().warn(Diagnostic::warning(span, message));
    }

    /// The result of a list of shaders. Those that we know all overwrite the result so far, so the last counts.
    pub fn list(&self, shaders: &'g [Shader], role: Role<'g>) -> Option<Look<'g>> {
        Some(self.node(shaders.last()?, role)?.result())
    }

    /// The colour that a list of environment shaders shows in a direction.
    pub fn seen_towards(&self, shaders: &'g [Shader], direction: Vector<'g>) -> Vector<'g> {
        let point = self.point.replace_with(|point| Point { incident: direction, ..*point });
        let results = std::mem::take(&mut self.state.borrow_mut().results);
        let look = self.list(shaders, Role::Value);
        self.point.replace(point);
        self.state.borrow_mut().results = results;
        look.map_or(self.grey(0.0), |look| look.colour)
    }

    /// A shader's call, ready to be read.
    pub fn node(&self, shader: &'g Shader, role: Role<'g>) -> Option<Node<'_, 'g>> {
        self.node_in(shader, role, None)
    }

    fn node_in(&self, shader: &'g Shader, role: Role<'g>, scope: Scope) -> Option<Node<'_, 'g>> {
        match shader {
            Shader::Inline(call) => Some(Node { network: self, call, scope, role }),
            Shader::Named(reference) => self.named(*reference, role, scope),
        }
    }

    /// The call behind the name of a shader, or of a material whose surface is such a call.
    pub fn named(
        &self,
        reference: Reference,
        role: Role<'g>,
        scope: Scope,
    ) -> Option<Node<'_, 'g>> {
        let database = self.stage.database;
        let call = match database.get(reference.id) {
            Some(Element::Shader(call)) => Some(call),
            Some(Element::Material(material)) => {
                surface_call(material, |name| database.get(name.id))
            }
            _ => None,
        };
        if call.is_none() {
            self.fail(database.mismatch(reference, "a shader"));
        }
        Some(Node { network: self, call: call?, scope, role })
    }
}

fn surface_call<'g>(
    material: &'g Material,
    element: impl Fn(Reference) -> Option<&'g Element>,
) -> Option<&'g std::sync::Arc<Call>> {
    match material.surface.last()? {
        Shader::Inline(call) => Some(call),
        Shader::Named(name) if let Some(Element::Shader(call)) = element(*name) => Some(call),
        Shader::Named(_) => None,
    }
}

/// One call of a shader, with access to its parameters.
#[derive(Clone, Copy)]
pub struct Node<'n, 'g> {
    pub network: &'n Network<'g>,
    pub call: &'g Call,
    pub role: Role<'g>,
    scope: Scope,
}

impl<'g> Node<'_, 'g> {
    /// What the shader returns.
    pub fn result(self) -> Look<'g> {
        let key = (std::ptr::from_ref(self.call), self.scope, matches!(self.role, Role::Surface));
        let mut state = self.network.state.borrow_mut();
        if let Some(&look) =
            state.results.get(&key).filter(|_| !matches!(self.role, Role::Modifier(_)))
        {
            return look;
        }
        let is_circular = state.open.contains(&(key.0, key.1));
        if is_circular || state.open.len() == MAX_DEPTH || state.calls == MAX_CALLS {
            let message =
                format!("`{}` feeds itself, or is part of too large a network", self.call.shader);
            state.fault.get_or_insert(Diagnostic::error(self.call.span, message));
        }
        if state.fault.is_some() {
            return Look::plain(self.network.grey(0.0));
        }
        state.open.push((key.0, key.1));
        state.calls += 1;
        drop(state);
        let look = super::library(self)
            .or_else(|| self.phenomenon())
            .unwrap_or_else(|| super::stand_in(self));
        let mut state = self.network.state.borrow_mut();
        state.open.pop();
        state.results.insert(key, look);
        look
    }

    fn phenomenon(self) -> Option<Look<'g>> {
        let root =
            self.network.stage.database.declarations.get(&self.call.shader)?.root.as_ref()?;
        let scope = {
            let phenomena = &mut self.network.state.borrow_mut().phenomena;
            phenomena.push((self.call, self.scope));
            Some(phenomena.len() - 1)
        };
        Some(self.network.node_in(root, self.role, scope)?.result())
    }

    /// A parameter's value or declared default, and the scope that its connections belong to.
    fn value(self, name: &str) -> Option<(&'g Value, Scope)> {
        let declaration = self.network.stage.database.declarations.get(&self.call.shader);
        let defaults = declaration.into_iter().flat_map(|declaration| &declaration.defaults);
        match &defaults.chain(&self.call.parameters).rfind(|(given, _)| given == name)?.1 {
            Value::Null => None,
            Value::Interface(outer) => {
                let (call, scope) = self.network.state.borrow().phenomena[self.scope?];
                Node { call, scope, ..self }.value(outer)
            }
            value => Some((value, self.scope)),
        }
    }

    /// Whether a parameter is given.
    pub fn has(self, name: &str) -> bool {
        self.value(name).is_some()
    }

    /// A colour parameter that may be connected to a whole surface shader.
    pub fn look(self, name: &str) -> Look<'g> {
        self.input(name, self.role).unwrap_or_else(|| Look::plain(self.network.grey(0.0)))
    }

    fn input(self, name: &str, role: Role<'g>) -> Option<Look<'g>> {
        let (value, scope) = self.value(name)?;
        let (reference, member) = match value {
            Value::Numbers(numbers) => {
                let vector = match numbers[..] {
                    [x, y, z, ..] => DVec3::new(x, y, z),
                    [x, y] => DVec3::new(x, y, 0.0),
                    _ => DVec3::splat(numbers[0]),
                };
                return Some(Look::plain(self.graph().constant_vector(vector)));
            }
            Value::Connection(reference, member) => (*reference, member.as_str()),
            Value::Text(name) if let Some(id) = self.network.stage.database.find(name) => {
                (Reference { id, span: self.call.span }, "")
            }
            _ => {
                self.warn(format!("`{name}` should be a number or a colour, and is ignored"));
                return None;
            }
        };
        let wants_transparency = member == "outTransparency";
        let look = self
            .network
            .named(reference, if wants_transparency { Role::Surface } else { role }, scope)?
            .result();
        Some(match member.rsplit('.').next() {
            _ if wants_transparency => Look::plain(look.transmit),
            Some("r" | "x") => Look::plain(Vector::splat(look.colour.x)),
            Some("g" | "y") => Look::plain(Vector::splat(look.colour.y)),
            Some("b" | "z") => Look::plain(Vector::splat(look.colour.z)),
            Some("a" | "outAlpha") => {
                self.warn("shaders return no alpha; the mean of the colour stands in for it");
                Look::plain(Vector::splat(look.colour.element_sum() / 3.0))
            }
            _ => look,
        })
    }

    /// A colour or vector parameter.
    pub fn colour(self, name: &str, default: impl IntoVector<'g>) -> Vector<'g> {
        let Some(look) = self.input(name, Role::Value) else {
            return default.into_vector(self.graph());
        };
        if look.needs_tracer() {
            self.warn(format!(
                "`{name}` is connected to a lit shader, of which only the colour is used"
            ));
        }
        look.colour + look.ambient + look.diffuse
    }

    /// A scalar parameter.
    pub fn scalar(self, name: &str, default: f64) -> Scalar<'g> {
        self.colour(name, default).x
    }

    /// A parameter that has to be the same everywhere.
    pub fn number(self, name: &str, default: f64) -> f64 {
        self.scalar(name, default).constant().unwrap_or_else(|| {
            self.warn(format!("`{name}` cannot vary from point to point, and is ignored"));
            default
        })
    }

    /// A boolean parameter that is off unless it is given.
    pub fn is_on(self, name: &str) -> bool {
        self.number(name, 0.0) != 0.0
    }

    /// The numbers of a matrix parameter.
    pub fn numbers(self, name: &str) -> &'g [f64] {
        if let Some((Value::Numbers(numbers), _)) = self.value(name) { numbers } else { &[] }
    }

    /// The element that a parameter names.
    pub fn text(self, name: &str) -> Option<&'g str> {
        match self.value(name)?.0 {
            Value::Text(text) => Some(text),
            Value::Connection(reference, _) => Some(self.network.stage.database.name(reference.id)),
            _ => None,
        }
    }

    /// A matte surface under the lights that the `mode` and `lights` parameters choose.
    pub fn lit(self, diffuse: Vector<'g>) -> Look<'g> {
        self.lit_in_mode(diffuse, 0.0)
    }

    /// Likewise, for a shader whose `mode` has another default.
    pub fn lit_in_mode(self, diffuse: Vector<'g>, default_mode: f64) -> Look<'g> {
        let mode = self.number("mode", default_mode);
        if let Some((Value::Array(items), _)) = self.value("lights").filter(|_| mode != 4.0) {
            let name =
                |item: &Value| if let Value::Text(name) = item { Some(name.clone()) } else { None };
            let list = LightList {
                names: items.iter().filter_map(name).collect(),
                exclusive: mode == 2.0,
            };
            for name in
                list.names.iter().filter(|name| self.network.stage.database.find(name).is_none())
            {
                self.warn(format!("the light instance `{name}` is not defined"));
            }
            if !list.names.is_empty()
                && *self.network.needs.borrow_mut().lights.get_or_insert(list.clone()) != list
            {
                self.warn(
                    "the shaders of one material list different lights; the first list is used",
                );
            }
        }
        Look { diffuse, ..Look::plain(self.network.grey(0.0)) }
    }

    /// The place that is being shaded.
    pub fn point(self) -> Point<'g> {
        self.network.point()
    }

    /// The graph that the formulas are written in.
    pub fn graph(self) -> &'g Graph {
        self.network.graph()
    }

    /// Warns about this call.
    pub fn warn(self, message: impl AsRef<str>) {
        self.network
            .warn(self.call.span, format!("in `{}`, {}", self.call.shader, message.as_ref()));
    }

    /// Says, once for each name, that we do not have this shader.
    pub fn warn_unknown(self, consequence: &str) {
        let warning =
            Diagnostic::warning(self.call.span, format!("unknown shader `{}`", self.call.shader));
        self.network.sources.borrow_mut().warn(warning.hint(consequence));
    }

    /// Warns of each of these parameters that is given and is not zero.
    pub fn warn_if_set(self, names: &[&str]) {
        for name in names.iter().filter(|name| !super::look::is_black(self.colour(name, 0.0))) {
            self.warn(format!("`{name}` is not supported, and is ignored"));
        }
    }
}
