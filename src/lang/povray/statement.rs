//! The top level of a scene.

use super::flow::unclosed;
use super::keyword::Keyword::*;
use super::parser::{Parser, Result};
use super::token::Token;

impl Parser<'_> {
    /// Reads statements to the end of the main file.
    pub fn statements(&mut self) -> Result<()> {
        while self.peek()? != Token::End {
            match self.object()? {
                Some(object) => self.place(object)?,
                None => self.statement()?,
            }
        }
        self.blocks.last().map_or(Ok(()), |&(_, opened_at)| Err(unclosed(opened_at)))
    }

    fn statement(&mut self) -> Result<()> {
        match self.peek_keyword()? {
            Some(Camera) => {
                let draft = self.after(Self::camera)?;
                if draft.is_bumpy_panorama() {
                    self.warn(
                        "the `normal` of a panoramic camera lies another way than in POV-Ray",
                    );
                }
                self.builder.camera = Some(draft);
            }
            Some(GlobalSettings) => self.after(|parser| parser.braced(Self::global_settings))?,
            Some(Background) => {
                self.builder.scene.atmosphere.sky.background =
                    self.after(|parser| parser.braced(Self::colour))?
            }
            Some(SkySphere) => {
                self.after(Self::sky_sphere)?.finish(&mut self.builder.scene.atmosphere.sky)
            }
            Some(Fog) => {
                let fog = self.after(Self::fog)?;
                if fog.lacks_altitude() {
                    self.warn("a ground fog with no `fog_alt` has a sharp top; POV-Ray's is black");
                }
                self.builder.scene.atmosphere.fogs.extend(fog.finish());
            }
            Some(Rainbow) => {
                let rainbow = self.after(Self::rainbow)?;
                self.builder.scene.atmosphere.rainbows.push(rainbow);
            }
            Some(Media) => {
                let medium = self.after(Self::medium)?;
                self.builder.scene.atmosphere.media.push(medium);
            }
            // The rest are the spellings of early versions.
            Some(MaxTraceLevel) => self.after(Self::max_trace_level)?,
            Some(MaxIntersections) => drop(self.after(Self::float)?),
            Some(directive @ (Declare | Include | Default | Version)) => {
                self.after(|parser| parser.directive(directive))?
            }
            _ if self.eat(Token::Semicolon)? => {}
            _ => return Err(self.unexpected("an object or another statement")),
        }
        Ok(())
    }
}
