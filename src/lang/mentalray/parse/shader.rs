//! Shader calls, and the statements that are made of them: materials, textures, named shaders and declarations.

use std::sync::Arc;

use super::super::database::{
    Call, Declaration, Element, Material, Parameters, Reference, Shader, Texture, Value,
};
use super::super::lexer::Kind;
use super::{Parser, Result};
use crate::source::{Diagnostic, limits};

impl Parser<'_> {
    pub(super) fn material(&mut self, old: Option<Element>) -> Result<Element> {
        let mut material =
            if let Some(Element::Material(old)) = old { old } else { Box::<Material>::default() };
        while self.tokens.accept("opaque")? || self.tokens.accept("nocontour")? {}
        self.replace_shaders(&mut material.surface)?;
        while let Some(keyword) = self.clause("material")? {
            match keyword.as_str() {
                "displace" => material.displace = self.shaders()?,
                "shadow" => material.shadow = self.shaders()?,
                "volume" => material.volume = self.shaders()?,
                "environment" => material.environment = self.shaders()?,
                // A bare `photon` means the surface shader.
                "photon" => material.has_photon_shader = self.shaders().map(|_| true)?,
                "photonvol" | "hardware" => drop(self.shaders()?),
                _ => self.other_clause(&keyword, "material")?,
            }
        }
        Ok(Element::Material(material))
    }

    pub(super) fn named_shader(&mut self, old: Option<Element>) -> Result<Element> {
        let mut call = self.call()?;
        if let Some(Element::Shader(old)) = old.as_ref()
            && old.shader == call.shader
        {
            let is_new = |name: &String| call.parameters.iter().any(|(new, _)| new == name);
            let kept: Parameters =
                old.parameters.iter().filter(|(name, _)| !is_new(name)).cloned().collect();
            call.parameters.extend(kept);
        }
        Ok(Element::Shader(Arc::new(call)))
    }

    /// Takes a list of shaders, which may be empty.
    pub(super) fn shaders(&mut self) -> Result<Vec<Shader>> {
        let mut shaders = Vec::new();
        loop {
            if self.tokens.accept("=")? {
                shaders.push(Shader::Named(self.connection()?.0));
            } else if self.tokens.kind == Kind::String
                || (self.tokens.kind == Kind::Word && self.tokens.second_is("("))
            {
                shaders.push(Shader::Inline(Arc::new(self.call()?)));
            } else {
                return Ok(shaders);
            }
        }
    }

    /// Takes a list of shaders, and keeps the old list if it is empty.
    pub(super) fn replace_shaders(&mut self, shaders: &mut Vec<Shader>) -> Result<()> {
        let new = self.shaders()?;
        if !new.is_empty() {
            *shaders = new;
        }
        Ok(())
    }

    fn call(&mut self) -> Result<Call> {
        let (span, shader) = (self.tokens.span, self.tokens.name()?);
        self.tokens.expect("(")?;
        Ok(Call { shader, parameters: self.parameters(")", 0)?, span })
    }

    fn parameters(&mut self, closing: &str, depth: usize) -> Result<Parameters> {
        self.list(closing, |parser| Ok((parser.tokens.name()?, parser.value(depth)?)))
    }

    fn value(&mut self, depth: usize) -> Result<Value> {
        limits::check(self.tokens.span, "nested brackets", depth, limits::NESTING_DEPTH)?;
        Ok(if self.tokens.at_number() {
            Value::Numbers(self.tokens.numbers()?)
        } else if let Some(on) = self.tokens.boolean()? {
            Value::Numbers(vec![f64::from(on)])
        } else if self.tokens.accept("null")? {
            Value::Null
        } else if self.tokens.accept("[")? {
            Value::Array(self.list("]", |parser| parser.value(depth + 1))?)
        } else if self.tokens.accept("{")? {
            self.parameters("}", depth + 1)?;
            Value::Struct
        } else if !self.tokens.accept("=")? {
            match self.tokens.kind {
                Kind::String | Kind::Word => Value::Text(self.loose_name()?),
                _ => return Err(self.tokens.unexpected("a value")),
            }
        } else if self.tokens.accept("interface")? {
            Value::Interface(self.tokens.name()?)
        } else {
            let (shader, member) = self.connection()?;
            Value::Connection(shader, member)
        })
    }

    /// Takes the name of a shader, and splits off the member of its result that may follow a dot.
    fn connection(&mut self) -> Result<(Reference, String)> {
        let (text, span) = (self.tokens.text().into_owned(), self.tokens.span);
        let ends = [text.len()].into_iter().chain(text.rmatch_indices('.').map(|(dot, _)| dot));
        let Some((id, end)) =
            ends.filter_map(|end| Some((self.resolve(&text[..end])?, end))).next()
        else {
            return Ok((self.reference("shader")?, String::new()));
        };
        self.tokens.advance()?;
        Ok((Reference { id, span }, text[end..].trim_start_matches('.').to_owned()))
    }

    /// Takes a texture statement after its `first` word.
    pub(super) fn texture(&mut self, first: &str) -> Result<()> {
        let (mut is_scalar, mut is_filtered) = (first == "scalar", first == "filter");
        while !self.tokens.accept("texture")? {
            is_scalar |= self.tokens.is("scalar");
            is_filtered |= self.tokens.is("filter");
            let is_flag = matches!(
                self.tokens.word(),
                "local" | "writable" | "filter" | "color" | "scalar" | "vector"
            );
            if !is_flag && !self.tokens.at_number() {
                return Err(self.tokens.unexpected("`texture`"));
            }
            self.tokens.advance()?;
        }
        if is_filtered {
            self.warn("a `filter` texture is interpolated bilinearly, without mip-maps");
        }
        let name = self.new_name()?;
        let texture = if self.tokens.accept("[")? {
            self.inline_pixels(if is_scalar { 1 } else { 4 })?
        } else if self.tokens.is("=") || self.tokens.second_is("(") {
            Texture::Procedural(self.shaders()?)
        } else {
            let (span, name) = (self.tokens.span, self.tokens.text().into_owned());
            let path = self.tokens.find(&name);
            self.tokens.name()?;
            self.tokens.skip_arguments()?;
            Texture::File { name, path, span }
        };
        self.database.define(&name, Element::Texture(Arc::new(texture)));
        Ok(())
    }

    fn inline_pixels(&mut self, channels: usize) -> Result<Texture> {
        let (width, height) =
            (self.positive("width")?.ceil() as u32, self.positive("height")?.ceil() as u32);
        let depth = if self.tokens.at_number() { self.tokens.unsigned()? as usize } else { 1 };
        let pixels = width as usize * height as usize;
        limits::check(self.tokens.previous, "pixels in a texture", pixels, limits::IMAGE_PIXELS)?;
        let decode: fn(&[u8]) -> f32 = match depth {
            1 => |bytes| f32::from(bytes[0]) / f32::from(u8::MAX),
            2 => |bytes| f32::from(u16::from_be_bytes([bytes[0], bytes[1]])) / f32::from(u16::MAX),
            4 => |bytes| f32::from_be_bytes([bytes[0], bytes[1], bytes[2], bytes[3]]),
            _ => {
                return Err(Diagnostic::error(
                    self.tokens.previous,
                    "a channel has 1, 2 or 4 bytes",
                ));
            }
        };
        let bytes = self.tokens.bytes_after_bracket(pixels * channels * depth)?;
        let colour = |pixel: &[u8]| {
            std::array::from_fn(|channel| decode(&pixel[channel % channels * depth..]))
        };
        Ok(Texture::Pixels {
            width,
            height,
            colours: bytes.chunks(channels * depth).map(colour).collect(),
        })
    }

    /// Takes what follows `declare`, and keeps the defaults and a phenomenon's graph.
    pub(super) fn declaration(&mut self) -> Result<()> {
        let is_phenomenon = self.tokens.accept("phenomenon")?;
        let has_end =
            is_phenomenon || self.tokens.accept("shader")? || self.tokens.accept("data")?;
        // The type of the result.
        while !self.tokens.second_is("(") {
            self.tokens.skip()?;
        }
        let name = self.tokens.name()?;
        let mut declaration = Declaration { defaults: self.defaults()?, root: None };
        if is_phenomenon {
            declaration.root = self.phenomenon(&name)?;
        } else if has_end {
            self.tokens.skip_block("declare")?;
        } else if self.tokens.accept("version")? {
            self.tokens.skip_arguments()?;
        }
        self.database.declarations.insert(name, declaration);
        Ok(())
    }

    fn defaults(&mut self) -> Result<Parameters> {
        self.tokens.expect("(")?;
        let (mut defaults, mut name) = (Parameters::new(), String::new());
        while !self.tokens.accept(")")? {
            if self.tokens.kind == Kind::String {
                name = self.tokens.name()?;
            } else if self.tokens.accept("default")? {
                defaults.push((name.clone(), self.value(0)?));
            } else {
                self.tokens.skip()?;
            }
        }
        Ok(defaults)
    }

    /// Takes the body of a phenomenon, whose elements go in a namespace of their own, and returns its root.
    fn phenomenon(&mut self, name: &str) -> Result<Option<Shader>> {
        self.enter_namespace(name)?;
        let mut root = None;
        while !self.tokens.accept("end")? {
            if self.tokens.accept("root")? {
                root = match self.tokens.accept("material")? {
                    true => Some(Shader::Named(self.material_reference()?)),
                    false => self.shaders()?.pop(),
                };
            } else if self.tokens.accept("apply")? {
                while self.tokens.name().and_then(|_| self.tokens.accept(","))? {}
            } else if let "shader" | "material" | "light" | "instance" | "color" | "scalar" =
                self.tokens.word()
            {
                self.statement()?;
            } else {
                self.tokens.skip()?;
            }
        }
        self.prefixes.pop();
        self.tokens.expect("declare")?;
        Ok(root)
    }
}
