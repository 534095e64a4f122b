//! Where textures and functions meet: patterns and pigments as the bodies of functions, and the `potential` pattern.

use glam::DAffine3;

use crate::expr::{Function, Graph, Scalar, Vector};
use crate::lang::povray::keyword::Keyword;
use crate::lang::povray::parser::{Parser, Result};
use crate::scene::material::formula::Formulas;
use crate::scene::material::pattern::Kind;
use crate::scene::{Body, Pattern};
use crate::shape::{BlobComponent, BlobCore, Shape};

/// The most operations that a pattern or pigment may unfold into.
const FORMULA_NODES: usize = 1 << 20;

/// The field of a sphere or a cylinder of a blob.
fn component_field<'g>(component: &BlobComponent, point: Vector<'g>) -> Scalar<'g> {
    let unit = point.transform_point(&component.unit_from_blob);
    let length = if let BlobCore::Segment { length } = component.core { length } else { 0.0 };
    let offset = Vector::new(unit.x, unit.y, unit.z - unit.z.clamp(0.0, length));
    component.strength * (1.0 - offset.length_squared()).max(0.0).square()
}

impl Parser<'_> {
    /// Reads the braces after `pattern` in a function.
    pub fn pattern_body(&mut self) -> Result<Function> {
        let mut pattern = Pattern::new(Kind::Blank);
        self.braced(|parser| {
            if parser.pattern_kind::<()>(&mut pattern, |_| Ok(None))?.is_none() {
                return Err(parser.unexpected("a pattern"));
            }
            while parser.pattern_modifier(&mut pattern)? {}
            parser.check_pattern(&pattern)
        })?;
        let graph = Graph::new();
        self.finish_formula(&graph, &[self.formulas().pattern(&pattern, graph.input_vector(0))])
    }

    /// Reads the braces after `pigment` in a function.
    pub fn pigment_body(&mut self) -> Result<Function> {
        let pigment = self.density()?;
        let graph = Graph::new();
        self.finish_formula(&graph, &self.formulas().pigment(&pigment, graph.input_vector(0)))
    }

    pub(super) fn formulas(&self) -> Formulas {
        Formulas {
            noise: self.builder.noise.clone(),
            wave_count: self.builder.scene.rules.noise.wave_count,
            node_limit: FORMULA_NODES,
        }
    }

    pub(super) fn finish_formula(&self, graph: &Graph, outputs: &[Scalar<'_>]) -> Result<Function> {
        if graph.node_count() > FORMULA_NODES {
            return Err(self.error(format!(
                "this unfolds into a function of more than {FORMULA_NODES} operations"
            )));
        }
        // Reading the last coordinate makes the function take all three, even if it is constant.
        graph.input(2);
        Ok(graph.finish(outputs))
    }

    /// Reads what follows `potential`: the field of a blob or an isosurface.
    pub(super) fn potential(&mut self) -> Result<Function> {
        let object = self.braced(|parser| {
            parser.object()?.ok_or_else(|| parser.unexpected("a blob or an isosurface"))
        })?;
        let from_surface = self.eat(Keyword::Threshold)? && self.flag()?;
        let graph = Graph::new();
        let body_from_pattern =
            object.parent_from_body.get().map_or(DAffine3::IDENTITY, |placed| placed.inverse());
        let point = graph.input_vector(0).transform_point(&body_from_pattern);
        let field = match &object.body {
            Body::Primitive(Shape::Blob(blob)) => {
                let floor = graph.constant(if from_surface { -blob.threshold } else { 0.0 });
                blob.components
                    .iter()
                    .fold(floor, |sum, component| sum + component_field(component, point))
            }
            Body::Primitive(Shape::Isosurface(surface)) => {
                let level = if from_surface { 0.0 } else { surface.level };
                surface.sign * (graph.inline(&surface.field, &point.to_array())[0] + level)
            }
            _ => return Err(self.error("only a blob or an isosurface has a potential")),
        };
        self.finish_formula(&graph, &[if object.inverse { -field } else { field }])
    }
}
