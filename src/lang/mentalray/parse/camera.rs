//! `camera` blocks. The files that a camera names are never written; the command line names the picture.

use glam::DVec2;

use super::super::database::{Camera, Element, Shader};
use super::super::lexer::Kind;
use super::{Parser, Result};
use crate::source::{Diagnostic, limits};

/// The words that can follow `output` or `framebuffer`, each with its own arguments.
const OUTPUT_ATTRIBUTES: [&str; 15] = [
    "colorprofile",
    "compression",
    "datatype",
    "dod",
    "dpi",
    "even",
    "filename",
    "filetype",
    "filtering",
    "odd",
    "premultiplied",
    "primary",
    "quality",
    "useopacity",
    "user",
];

impl Parser<'_> {
    pub(super) fn camera(&mut self, old: Option<Element>) -> Result<Element> {
        let mut camera =
            if let Some(Element::Camera(old)) = old { old } else { Box::<Camera>::default() };
        while let Some(keyword) = self.clause("camera")? {
            let span = self.tokens.previous;
            match keyword.as_str() {
                "focal" if self.tokens.accept("infinity")? => camera.focal = None,
                "focal" => camera.focal = Some(self.positive("focal distance")?),
                "aperture" => camera.aperture = self.positive("aperture")?,
                "aspect" => camera.aspect = self.positive("aspect")?,
                "resolution" => camera.resolution = [self.picture_side()?, self.picture_side()?],
                "offset" => {
                    camera.offset_px = DVec2::new(self.tokens.number()?, self.tokens.number()?)
                }
                "window" => {
                    let bounds = self.tokens.numbers()?.try_into();
                    camera.window = Some((
                        bounds.map_err(|_| Diagnostic::error(span, "a window has 4 numbers"))?,
                        span,
                    ));
                }
                "environment" => camera.environment = self.shaders()?,
                "lens" => camera.lens = self.shaders()?,
                "volume" => camera.volume = self.shaders()?,
                "output" => camera.wants_display_encoding |= self.output()?,
                "framebuffer" => camera.wants_display_encoding |= self.framebuffer()?,
                "clip" | "frame" | "field" => self.tokens.skip_arguments()?,
                _ => self.other_clause(&keyword, "camera")?,
            }
        }
        Ok(Element::Camera(camera))
    }

    fn picture_side(&mut self) -> Result<u32> {
        let side = self.positive("resolution")?.ceil() as u32;
        limits::check(
            self.tokens.previous,
            "pixels along a side",
            side as usize,
            limits::PICTURE_SIDE as usize,
        )?;
        Ok(side)
    }

    /// Takes a file output or a post-process, and tells whether the picture is meant to be encoded for display.
    fn output(&mut self) -> Result<bool> {
        let mut encoded = false;
        loop {
            if self.tokens.is("=") || self.tokens.second_is("(") {
                for shader in self.shaders()? {
                    let Shader::Inline(call) = shader else { continue };
                    encoded |= call.shader == "maya_colormgt";
                    if !call.shader.starts_with("maya_") {
                        let message = format!("the output shader `{}` is ignored", call.shader);
                        self.tokens.sources.warn(Diagnostic::warning(call.span, message));
                    }
                }
            } else if self.tokens.kind == Kind::String {
                encoded |= is_floating_point(&self.tokens.name()?);
            } else if self.tokens.at_number() || OUTPUT_ATTRIBUTES.contains(&self.tokens.word()) {
                self.tokens.advance()?;
            } else {
                return Ok(encoded);
            }
        }
    }

    /// Takes a frame buffer, and tells whether it is the picture and goes to a floating-point file.
    fn framebuffer(&mut self) -> Result<bool> {
        self.tokens.name()?;
        let (mut primary, mut floating_point) = (false, false);
        while OUTPUT_ATTRIBUTES.contains(&self.tokens.word()) {
            match self.tokens.name()?.as_str() {
                "primary" => primary = self.tokens.switch()?,
                "filetype" | "filename" => {
                    floating_point |= is_floating_point(&self.tokens.name()?)
                }
                _ => self.tokens.skip_arguments()?,
            }
        }
        Ok(primary && floating_point)
    }
}

/// Whether a data type, a format or a file name stands for floating-point colour.
fn is_floating_point(text: &str) -> bool {
    let last = text.rsplit(['.', '+', '-']).next().unwrap_or(text).to_ascii_lowercase();
    matches!(
        last.as_str(),
        "exr" | "hdr" | "ctfp" | "rgbe" | "rgb_fp" | "rgba_fp" | "rgb_h" | "rgba_h"
    )
}
