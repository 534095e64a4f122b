//! `options` blocks. Most options tune mental ray's own algorithms, and are passed over.

use super::super::database::{Element, Options, Sides};
use super::super::lexer::Kind;
use super::{Parser, Result};

impl Parser<'_> {
    pub(super) fn options(&mut self, old: Option<Element>) -> Result<Element> {
        let mut options = if let Some(Element::Options(old)) = old { old } else { Box::default() };
        while !self.tokens.accept("end")? {
            match self.tokens.kind {
                Kind::Word => self.option(&mut options)?,
                Kind::String => self.string_option(&mut options)?,
                _ => self.tokens.skip()?,
            }
        }
        self.tokens.expect("options")?;
        Ok(Element::Options(options))
    }

    fn option(&mut self, options: &mut Options) -> Result<()> {
        let keyword = self.tokens.name()?;
        match keyword.as_str() {
            "samples" => match self.tokens.numbers()?[..] {
                [greatest] => options.samples = Some([greatest - 2.0, greatest]),
                [least, greatest, ..] => options.samples = Some([least, greatest]),
                [] => {}
            },
            "contrast" => {
                options.contrast =
                    self.tokens.numbers()?.into_iter().reduce(f64::min).unwrap_or(options.contrast);
            }
            "filter" => {
                self.tokens.accept("clip")?;
                let span = self.tokens.span;
                let name =
                    if self.tokens.at_number() { "box".to_owned() } else { self.tokens.name()? };
                options.filter = Some((name, span, self.tokens.numbers()?.first().copied()));
            }
            "trace" if self.tokens.accept("depth")? => {
                let depths: Vec<u32> =
                    self.tokens.numbers()?.into_iter().map(|depth| depth as u32).collect();
                options.trace_depth = match depths[..] {
                    [] => return Err(self.tokens.unexpected("a number")),
                    [both] => [both, both, both.saturating_mul(2)],
                    [reflections, refractions] => {
                        [reflections, refractions, reflections.saturating_add(refractions)]
                    }
                    [reflections, refractions, sum, ..] => [reflections, refractions, sum],
                };
            }
            "trace" => options.trace = self.tokens.switch()?,
            "shadow" => options.shadows = self.tokens.switch()?,
            "lens" => options.lenses = self.tokens.switch()?,
            "volume" => options.volumes = self.tokens.switch()?,
            "displace" => self.family_switch(&mut options.displacement)?,
            "finalgather" if self.tokens.accept("fastlookup")? => options.final_gathering = true,
            "finalgather" => self.family_switch(&mut options.final_gathering)?,
            "globillum" => self.family_switch(&mut options.global_illumination)?,
            "caustic" => self.family_switch(&mut options.caustics)?,
            "photon" | "photonmap" | "photonvol" | "shadowmap" | "diagnostic" | "hardware"
            | "time" => {
                self.family_switch(&mut false)?;
            }
            "gamma" => options.gamma = self.positive("gamma")?,
            "face" => options.sides = self.sides()?,
            "camera" | "object" if self.tokens.accept("space")? => {
                options.camera_space = keyword == "camera"
            }
            "approximate" => {
                let slot = match self.tokens.accept("displace")? {
                    true => &mut options.displace_approximation,
                    false => &mut options.surface_approximation,
                };
                *slot = Some(self.approximation()?);
            }
            "shutter" if self.tokens.numbers()?.last().is_some_and(|&close| close > 0.0) => {
                self.warn("motion blur is not supported; objects are drawn where they start");
            }
            _ => {}
        }
        Ok(())
    }

    /// After a word such as `finalgather`: takes its switch, or else the second word of a longer option, so that
    /// `finalgather trace depth` is not mistaken for `trace depth`.
    fn family_switch(&mut self, switch: &mut bool) -> Result<()> {
        if let Some(on) = self.tokens.boolean()? {
            *switch = on;
        } else if self.tokens.kind == Kind::Word && !self.tokens.is("end") {
            let names_a_file = self.tokens.name()? == "file";
            if names_a_file && !self.tokens.is("end") {
                self.tokens.skip()?;
            }
        }
        Ok(())
    }

    fn string_option(&mut self, options: &mut Options) -> Result<()> {
        match self.tokens.name()?.as_str() {
            "gi" => options.gi = self.tokens.switch()?,
            "unified sampling" => options.unified_sampling = self.tokens.switch()?,
            "light relative scale" => options.light_scale = self.tokens.number()?,
            _ if self.tokens.kind == Kind::String => self.tokens.skip()?,
            _ => {}
        }
        Ok(())
    }

    /// Takes the word after `face`.
    pub(super) fn sides(&mut self) -> Result<Sides> {
        let sides = match self.tokens.word() {
            "front" => Sides::Front,
            "back" => Sides::Back,
            "both" => Sides::Both,
            _ => return Err(self.tokens.unexpected("`front`, `back` or `both`")),
        };
        self.tokens.advance()?;
        Ok(sides)
    }
}
