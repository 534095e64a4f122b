//! `object` blocks, and their groups of vectors, vertices and polygons.

use std::sync::Arc;

use glam::DVec3;
use rustc_hash::FxHashMap;

use super::super::database::{Element, Group, Id, Object};
use super::super::geometry::{Basis, Face, PolygonFault, Triangles, Triangulator, Vertices};
use super::super::lexer::Kind;
use super::instance::Owner;
use super::{Parser, Result};
use crate::source::{Diagnostic, limits};

/// mental ray's own limit.
pub(super) const MAX_TEXTURE_SPACES: usize = 64;

/// The words that start something in a group; any other word after a face's keyword is a material's name.
const GROUP_WORDS: [&str; 9] =
    ["c", "cp", "p", "hole", "strip", "fan", "approximate", "surface", "end"];

/// An object while it is read.
#[derive(Default)]
pub(super) struct Draft {
    pub object: Object,
    pub bases: FxHashMap<String, Basis>,
    /// The tag that stands for each material so far.
    tags: FxHashMap<Id, u32>,
    /// The tag of the material that is in force.
    tag: u32,
}

impl Parser<'_> {
    pub(super) fn object(&mut self, old: Option<Element>) -> Result<Element> {
        let mut draft = Draft::default();
        if let Some(Element::Object(old)) = old {
            draft.object = Arc::unwrap_or_clone(old);
        }
        draft.object.span = self.tokens.previous;
        let (mut groups, mut file) = (Vec::new(), None);
        while let Some(keyword) = self.clause("object")? {
            match keyword.as_str() {
                "group" => groups.push(self.group(&mut draft)?),
                "trilist" => groups.push(self.trilist(&mut draft)?),
                "basis" => self.basis(&mut draft)?,
                "tagged" => draft.object.tagged = self.tokens.switch()?,
                "max" if self.tokens.accept("displace")? => {
                    draft.object.max_displace = self.tokens.number()?
                }
                "file" => file = Some((self.tokens.span, self.tokens.name()?)),
                "hair" => {
                    self.warn("hair is not supported, and is left out");
                    self.tokens.skip_block("hair")?;
                }
                "box" | "motion" | "samples" | "shading" | "ray" | "offset" => {
                    self.tokens.skip_arguments()?
                }
                _ if self.flag(&keyword, &mut draft.object.flags, Owner::Object)? => {}
                _ => self.other_clause(&keyword, "object")?,
            }
        }
        if !groups.is_empty() {
            draft.object.groups = Arc::new(groups);
        }
        // Such a file defines the object again, this time with its geometry.
        if let Some((span, name)) = file {
            self.tokens.include(&name, span)?;
        }
        Ok(Element::Object(Arc::new(draft.object)))
    }

    fn group(&mut self, draft: &mut Draft) -> Result<Group> {
        let mut group = Group { span: self.tokens.previous, ..Group::default() };
        if self.tokens.kind != Kind::End
            && !self.tokens.at_vector()
            && !matches!(self.tokens.word(), "merge" | "end" | "v")
        {
            self.tokens.name()?;
        }
        if self.tokens.accept("merge")? {
            self.tokens.number()?;
        }
        let mut vectors = Vec::new();
        while self.tokens.at_vector() {
            vectors.push(self.tokens.vector()?);
        }
        while self.tokens.accept("v")? {
            self.vertex(&vectors, &mut group.polygons.vertices)?;
        }
        drop(vectors);

        let mut triangulator = Triangulator::default();
        while !self.tokens.accept("end")? {
            self.tokens.sources.tick(self.tokens.span)?;
            match self.tokens.word() {
                "c" | "cp" | "p" => self.polygon(draft, &mut triangulator, &mut group.polygons)?,
                "strip" | "fan" => self.strip_or_fan(draft, &mut group.polygons)?,
                "surface" => group.surfaces.push(self.surface(draft, &group.polygons.vertices)?),
                "approximate" => self.approximate(&mut group)?,
                // The kinds of ray that the next approximation is for.
                "visible" | "trace" | "shadow" | "caustic" | "globillum" => {
                    self.tokens.advance()?
                }
                "curve" | "connect" | "space" => self.skip_curves()?,
                "subdivision" | "ccmesh" => {
                    let keyword = self.tokens.name()?;
                    self.warn("subdivision surfaces are not supported, and are left out");
                    self.tokens.skip_block(&keyword)?;
                    if keyword == "subdivision" {
                        self.tokens.expect("surface")?;
                    }
                }
                _ => return Err(self.tokens.unexpected("a polygon, a surface or `end group`")),
            }
        }
        self.tokens.expect("group")?;
        Ok(group)
    }

    /// Takes what follows a `v`.
    fn vertex(&mut self, vectors: &[DVec3], vertices: &mut Vertices) -> Result<()> {
        let vector =
            |parser: &mut Self| Ok(vectors[parser.index("vector", vectors.len())? as usize]);
        vertices.push(vector(self)?);
        let mut space = 0;
        loop {
            if self.tokens.accept("n")? {
                vertices.set_normal(vector(self)?);
            } else if self.tokens.accept("t")? {
                limits::check(
                    self.tokens.previous,
                    "texture spaces",
                    space + 1,
                    MAX_TEXTURE_SPACES,
                )?;
                vertices.set_coordinates(space, vector(self)?);
                space += 1;
            } else if self.tokens.kind == Kind::Integer {
                // A derivative, a bump direction, a motion vector or user data.
                vector(self)?;
            } else if !(self.tokens.accept("d")?
                || self.tokens.accept("m")?
                || self.tokens.accept("u")?)
            {
                return Ok(());
            }
        }
    }

    /// Takes a face's label, or the material that it may name, and returns its tag.
    pub(super) fn face_tag(&mut self, draft: &mut Draft) -> Result<u32> {
        if draft.object.tagged {
            return self.tokens.unsigned();
        }
        if self.tokens.kind == Kind::Integer || GROUP_WORDS.contains(&self.tokens.word()) {
            return Ok(draft.tag);
        }
        draft.tag = 0;
        if !self.tokens.accept("\"\"")? {
            let (material, materials) = (self.material_reference()?, &mut draft.object.materials);
            draft.tag = *draft.tags.entry(material.id).or_insert_with(|| {
                materials.push(material);
                materials.len() as u32
            });
        }
        Ok(draft.tag)
    }

    fn polygon(
        &mut self,
        draft: &mut Draft,
        triangulator: &mut Triangulator,
        mesh: &mut Triangles,
    ) -> Result<()> {
        let (start, promised_convex) = (self.tokens.span, !self.tokens.is("p"));
        self.tokens.advance()?;
        let tag = self.face_tag(draft)?;
        triangulator.begin();
        loop {
            while self.tokens.kind == Kind::Integer {
                triangulator.push(self.index("vertex", mesh.vertices.positions.len())?);
            }
            if triangulator.loop_len() < 3 {
                let fault = Diagnostic::error(
                    start.to(self.tokens.previous),
                    "a polygon or hole needs three vertices",
                );
                return Err(match draft.object.tagged {
                    true => {
                        fault.hint("in a `tagged` object, a polygon's first number is its label")
                    }
                    false => fault,
                });
            }
            if !self.tokens.accept("hole")? {
                break;
            }
            triangulator.begin_hole();
        }
        let span = start.to(self.tokens.previous);
        let mut warn = |message: &str| self.tokens.sources.warn(Diagnostic::warning(span, message));
        match triangulator.finish(&mesh.vertices.positions, promised_convex) {
            Some(PolygonFault::CrossesItself) => {
                return Err(Diagnostic::error(span, "this polygon crosses itself"));
            }
            Some(PolygonFault::StrayHole) => {
                return Err(Diagnostic::error(
                    span,
                    "a hole lies outside this polygon, or inside another hole",
                ));
            }
            Some(PolygonFault::Warped) => {
                warn("a polygon that is far from planar is drawn as a fan, without holes")
            }
            Some(PolygonFault::NotConvex) => {
                warn("a `c` polygon that is not convex is read as `p`")
            }
            None => {}
        }
        mesh.faces.extend(triangulator.triangles().map(|corners| Face { corners, tag }));
        Ok(())
    }

    fn strip_or_fan(&mut self, draft: &mut Draft, mesh: &mut Triangles) -> Result<()> {
        let is_fan = self.tokens.name()? == "fan";
        let (tag, count) = (self.face_tag(draft)?, mesh.vertices.positions.len());
        let (mut a, mut b) = (self.index("vertex", count)?, self.index("vertex", count)?);
        let mut is_odd = false;
        while self.tokens.kind == Kind::Integer {
            let c = self.index("vertex", count)?;
            mesh.faces.push(Face { corners: [a, b, c], tag });
            // A strip replaces each end of its leading edge in turn, which keeps the winding.
            *(if is_fan || is_odd { &mut b } else { &mut a }) = c;
            is_odd = !is_odd;
        }
        Ok(())
    }

    fn approximate(&mut self, group: &mut Group) -> Result<()> {
        self.tokens.expect("approximate")?;
        let is_targeted = matches!(
            self.tokens.word(),
            "surface" | "displace" | "trim" | "curve" | "space" | "subdivision" | "ccmesh"
        );
        let target = if is_targeted { self.tokens.name()? } else { String::new() };
        if target == "space" || target == "subdivision" {
            self.tokens.name()?;
        }
        let approximation = self.approximation()?;
        if self.tokens.kind != Kind::String && (target.is_empty() || target == "displace") {
            group.approximations.push((group.polygons.faces.len(), approximation));
        }
        let is_surface =
            |group: &Group, word: &str| group.surfaces.iter().any(|surface| surface.name == word);
        while self.tokens.kind == Kind::String || is_surface(group, self.tokens.word()) {
            let name = self.tokens.name()?;
            match (target.as_str(), group.surfaces.iter_mut().rfind(|surface| surface.name == name))
            {
                ("surface" | "", Some(surface)) => surface.approximation = approximation,
                ("displace", Some(surface)) => surface.displace_approximation = approximation,
                ("surface" | "displace" | "", None) => {
                    return Err(Diagnostic::error(
                        self.tokens.previous,
                        format!("this group has no surface `{name}`"),
                    ));
                }
                _ => {}
            }
        }
        Ok(())
    }
}
