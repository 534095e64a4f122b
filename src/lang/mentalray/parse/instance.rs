//! `instance` and `instgroup` blocks, and the flags that instances share with objects.

use std::sync::Arc;

use glam::{DAffine3, DMat4};

use super::super::database::{Element, Flags, Instance, LightList, Mode, Reference};
use super::super::lexer::Kind;
use super::{Parser, Result};
use crate::source::Diagnostic;

/// Whose flags are being read: their numbers mean different things.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Owner {
    Object,
    Instance,
}

impl Parser<'_> {
    pub(super) fn instance(&mut self, old: Option<Element>) -> Result<Element> {
        let mut instance = match old {
            Some(Element::Instance(old)) => old,
            _ => Box::new(Instance {
                item: None,
                parent_from_item: DAffine3::IDENTITY,
                hidden: false,
                materials: None,
                overrides: false,
                flags: Flags::default(),
                lights: None,
            }),
        };
        if self.tokens.accept("geometry")? {
            self.warn("geometry shaders are not supported; their instances are left out");
            self.shaders()?;
            instance.item = None;
        } else if instance.item.is_none()
            || self.tokens.kind == Kind::String
            || self.resolve(self.tokens.word()).is_some()
        {
            instance.item = Some(self.reference("element")?);
        }
        loop {
            if self.tokens.is("(") {
                self.tokens.skip()?;
            }
            let Some(keyword) = self.clause("instance")? else {
                return Ok(Element::Instance(instance));
            };
            match keyword.as_str() {
                "transform" => instance.parent_from_item = self.transform()?,
                "hide" => instance.hidden = self.tokens.switch()?,
                "material" => {
                    (instance.materials, instance.overrides) = (self.instance_materials()?, false)
                }
                "override" if self.tokens.accept("material")? => {
                    (instance.materials, instance.overrides) = (self.instance_materials()?, true);
                }
                "light" if self.tokens.accept("shadow")? => {
                    if self.light_list()?.is_some() {
                        self.warn("`light shadow` lists are ignored");
                    }
                }
                "light" => instance.lights = self.light_list()?,
                "motion" => {
                    self.tokens.accept("transform")?;
                    self.tokens.skip_arguments()?;
                }
                _ if self.flag(&keyword, &mut instance.flags, Owner::Instance)? => {}
                _ => self.other_clause(&keyword, "instance")?,
            }
        }
    }

    pub(super) fn instance_group(&mut self, _old: Option<Element>) -> Result<Element> {
        let mut members = Vec::new();
        while !self.tokens.accept("end")? {
            if let "tag" | "data" = self.tokens.word() {
                self.tokens.advance()?;
                self.tokens.skip()?;
                continue;
            }
            let member = self.reference("instance")?;
            if !matches!(self.database.get(member.id), Some(Element::Instance(_))) {
                return Err(self.database.mismatch(member, "an instance"));
            }
            members.push(member);
        }
        self.tokens.expect("instgroup")?;
        Ok(Element::Group(members))
    }

    /// Takes the matrix from the parent's space to the item's, and returns its inverse.
    fn transform(&mut self) -> Result<DAffine3> {
        let span = self.tokens.previous;
        // Rows for row vectors are columns for column vectors.
        let item_from_parent = match &self.tokens.numbers()?[..] {
            [] => return Ok(DAffine3::IDENTITY),
            numbers if numbers.len() == 16 => DMat4::from_cols_slice(numbers),
            numbers => {
                return Err(Diagnostic::error(
                    span,
                    format!("a transform has 16 numbers, not {}", numbers.len()),
                ));
            }
        };
        let inverse = DAffine3::from_mat4(item_from_parent / item_from_parent.w_axis.w).inverse();
        if inverse.is_finite() {
            return Ok(inverse);
        }
        self.tokens
            .sources
            .warn(Diagnostic::warning(span, "a transform that cannot be inverted is ignored"));
        Ok(DAffine3::IDENTITY)
    }

    fn instance_materials(&mut self) -> Result<Option<Arc<[Reference]>>> {
        if self.tokens.accept("[")? {
            let materials = self.list("]", Self::material_reference)?;
            return Ok((!materials.is_empty()).then(|| materials.into()));
        }
        let named = self.tokens.kind == Kind::String || self.resolve(self.tokens.word()).is_some();
        if self.tokens.accept("\"\"")? || !named {
            return Ok(None);
        }
        Ok(Some(Arc::new([self.material_reference()?])))
    }

    /// Takes a list of lights; `None` if it excludes none.
    fn light_list(&mut self) -> Result<Option<Arc<LightList>>> {
        let exclusive = self.tokens.kind == Kind::String && self.tokens.name()? == "exclusive";
        self.tokens.expect("[")?;
        let names = self.list("]", Self::loose_name)?;
        Ok((!exclusive || !names.is_empty()).then(|| Arc::new(LightList { names, exclusive })))
    }

    /// Takes the value of a flag whose keyword has been taken. Returns false if it is no flag's keyword.
    pub(super) fn flag(&mut self, keyword: &str, flags: &mut Flags, owner: Owner) -> Result<bool> {
        match keyword {
            "visible" => flags.visible = Some(self.tokens.switch()?),
            "face" => flags.sides = Some(self.sides()?),
            "shadow" => flags.shadow = self.mode(owner)?,
            "reflection" => flags.reflection = self.mode(owner)?,
            "refraction" => flags.refraction = self.seen_as_by_the_eye(keyword, owner)?,
            "transparency" => _ = self.seen_as_by_the_eye(keyword, owner)?,
            "caustic" => flags.caustic = self.mode(owner)?,
            "finalgather" => flags.indirect = self.mode(owner)?,
            "trace" => {
                [flags.reflection, flags.refraction, flags.indirect] = [self.mode(owner)?; 3]
            }
            "globillum" | "select" | "shadowmap" | "hardware" => _ = self.mode(owner)?,
            _ => return Ok(false),
        }
        Ok(true)
    }

    /// Takes the mode of a kind of ray that sees whatever eye rays see.
    fn seen_as_by_the_eye(&mut self, keyword: &str, owner: Owner) -> Result<Mode> {
        let mode = self.mode(owner)?;
        if mode.casts == Some(false) {
            self.warn(format!(
                "the flag `{keyword}` hides nothing: such rays see what eye rays see"
            ));
        }
        Ok(mode)
    }

    fn mode(&mut self, owner: Owner) -> Result<Mode> {
        if !self.tokens.at_number() {
            return Ok(Mode { casts: Some(self.tokens.switch()?), receives: Some(true) });
        }
        // Bits 1 and 2 switch casting and receiving on. An instance needs 4 and 8 to switch them off.
        let bits = self.tokens.unsigned()?;
        let choice = |on: u32| {
            (owner == Owner::Object || bits & (on | on << 2) != 0).then_some(bits & on != 0)
        };
        Ok(Mode { casts: choice(1), receives: choice(2) })
    }
}
