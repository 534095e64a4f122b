//! The grammar of objects: CSG expressions and modifiers.

use std::rc::Rc;

use glam::{DVec2, DVec3};

use super::{Body, Object};
use crate::lang::polyray::Result;
use crate::lang::polyray::definitions::Definition;
use crate::lang::polyray::light::LIGHTS;
use crate::lang::polyray::parser::Parser;
use crate::lang::polyray::setup::ShadingFlags;
use crate::math::Bounds;
use crate::source::{Span, limits};

/// The nodes of one object. Definitions that each use the last twice would otherwise fill the memory.
pub const MAX_NODES: usize = 1 << 23;
/// The steps along one side of a surface.
pub const MAX_STEPS: usize = 1 << 16;

/// The operators of CSG, loosest first.
const LEVELS: [&[&str]; 4] = [&["&"], &["+", "-"], &["*"], &["^"]];

#[rustfmt::skip]
const MODIFIERS: &[&str] = &[
    "u_steps", "v_steps", "w_steps", "uv_steps", "uv_bounds", "bounding_box", "shading_flags", "dither",
    "root_solver", "displace",
];

impl Parser<'_> {
    pub fn is_object_next(&self) -> bool {
        self.word() == "object" || matches!(self.defined(), Some(Definition::Object(_)))
    }

    /// Reads `object { ... }`, or an object's name with optional modifiers.
    pub fn object(&mut self) -> Result<Rc<Object>> {
        if let Some(Definition::Object(object)) = self.defined() {
            let mut object = object.clone();
            self.advance();
            if self.word() == "{" {
                let copy = Rc::make_mut(&mut object);
                self.block(|parser| parser.modifier(copy))?;
            }
            return Ok(object);
        }
        if !self.eat("object") {
            return Err(self.unexpected("an object"));
        }
        self.enclosed("{", "}", |parser| {
            let mut object = parser.bare_object()?;
            while parser.word() != "}" {
                parser.modifier(&mut object)?;
            }
            Ok(Rc::new(object))
        })
    }

    /// Reads what comes first in an object.
    fn bare_object(&mut self) -> Result<Object> {
        let start = self.span();
        if self.is_object_next() || matches!(self.word(), "(" | "~") {
            let expression = self.csg(0)?;
            joined("+", vec![expression], start)
        } else if LIGHTS.contains(&self.word()) {
            Ok(Object::light(self.light()?, start))
        } else if self.eat("gridded") {
            let raster = self.raster()?;
            let mut members = vec![self.next(Self::object)?];
            while self.is_object_next() {
                members.push(self.object()?);
            }
            let [columns, rows] = raster.size().map(|side| side as f64);
            let bounds = Bounds::new(DVec3::ZERO, DVec3::new(columns, 1.0, rows));
            checked(Object::new(Body::Grid(raster, members.into()), bounds, start))
        } else {
            self.shape()
        }
    }

    fn csg(&mut self, level: usize) -> Result<Rc<Object>> {
        let start = self.span();
        let Some(operators) = LEVELS.get(level) else {
            return match self.word() {
                "(" => self.enclosed("(", ")", |parser| parser.csg(0)),
                "~" => {
                    self.advance();
                    Ok(Rc::new(joined("~", vec![self.nested(|parser| parser.csg(level))?], start)?))
                }
                _ => self.object(),
            };
        };
        let mut left = self.csg(level + 1)?;
        while let Some(operator) = self.take(operators) {
            // A run of one operator is one node, so that a long union is not a deep tree.
            let mut operands = vec![left, self.csg(level + 1)?];
            while operator != "&" && self.eat(operator) {
                operands.push(self.csg(level + 1)?);
            }
            left = Rc::new(joined(operator, operands, start)?);
        }
        Ok(left)
    }

    fn modifier(&mut self, object: &mut Object) -> Result<()> {
        if self.is_texture_next() {
            object.texture = Some(self.texture()?);
            return Ok(());
        }
        if let Some(step) = self.transform_step()? {
            object.transform(&step);
            return Ok(());
        }
        match self
            .take(MODIFIERS)
            .ok_or_else(|| self.unexpected("a texture, a transform, another modifier, or `}`"))?
        {
            "u_steps" => object.steps[0] = Some(self.steps()?),
            "v_steps" => object.steps[1] = Some(self.steps()?),
            "w_steps" => object.steps[2] = Some(self.steps()?),
            "uv_steps" => {
                let (u, v) = (self.steps()?, self.next(Self::steps)?);
                object.steps = [u, v, self.optional(Self::steps)?.unwrap_or(v)].map(Some);
            }
            "uv_bounds" => {
                let [low_u, high_u, low_v, high_v] = self.numbers()?;
                object.uv_bounds = Some([DVec2::new(low_u, low_v), DVec2::new(high_u, high_v)]);
            }
            "bounding_box" => {
                object.bounds = Bounds::new(self.vector()?, self.next(Self::vector)?);
                object.has_own_box = true;
            }
            "shading_flags" => {
                object.flags = Some(ShadingFlags::from_bits_truncate(self.number()? as u32))
            }
            "dither" => object.dither = Some(self.number()?),
            // One exact solver serves for all three.
            "root_solver" => {
                _ = self
                    .take(&["Ferrari", "Vieta", "Sturm"])
                    .ok_or_else(|| self.unexpected("`Ferrari`, `Vieta` or `Sturm`"))?
            }
            _ => object.displacement = Some(self.expression()?),
        }
        Ok(())
    }

    pub(super) fn steps(&mut self) -> Result<usize> {
        Ok(self.count("a number of steps", 0, MAX_STEPS)?.max(1))
    }
}

fn joined(operator: &'static str, operands: Vec<Rc<Object>>, span: Span) -> Result<Object> {
    let bounds = operands.iter().fold(Bounds::EMPTY, |all, operand| all.union(&operand.bounds));
    checked(Object::new(Body::Csg(operator, operands.into()), bounds, span))
}

fn checked(object: Object) -> Result<Object> {
    limits::check(object.span, "parts in one object", object.node_count, MAX_NODES)?;
    limits::check(
        object.span,
        "levels of objects in objects",
        object.depth,
        2 * limits::NESTING_DEPTH,
    )?;
    Ok(object)
}
