//! `finish { }`.

use glam::DVec3;

use crate::lang::povray::keyword::Keyword::{self, *};
use crate::lang::povray::parser::{Parser, Result};

use crate::lang::povray::value::declared;
use crate::scene;

/// What a block says that can only be applied at its end.
#[derive(Default)]
struct Pending {
    /// Whether it has `fresnel`, outside `reflection`.
    fresnel: bool,
    /// How many colours its `reflection` has, if it has one.
    reflection_colours: Option<usize>,
    /// Which terms were given as the share of light that they return, rather than as their peak.
    diffuse: bool,
    phong: bool,
    specular: bool,
}

impl Pending {
    /// Turns the shares into peaks, once the sizes of the lobes are known.
    fn apply(&self, finish: &mut scene::Finish) {
        let reflection = &mut finish.reflection;
        let has_one_colour =
            self.reflection_colours.map_or(reflection.min == reflection.max, |count| count == 1);
        if has_one_colour && (self.fresnel || finish.fresnel != 0.0) {
            reflection.min = if reflection.fresnel { DVec3::ZERO } else { reflection.max };
        }
        if self.diffuse {
            finish.albedo_gain = (finish.brilliance + 1.0) / 2.0;
            finish.diffuse *= finish.albedo_gain;
            finish.back_diffuse *= finish.albedo_gain;
        }
        if self.phong {
            finish.phong *= (finish.phong_size + 1.0) / 2.0;
        }
        if self.specular {
            let size = finish.specular_size;
            finish.specular *= (size + 2.0) / (4.0 * (2.0 - (-size / 2.0).exp2()));
        }
    }
}

impl Parser<'_> {
    /// Reads the braces after `finish`, which edit a finish in place.
    pub fn finish(&mut self, finish: &mut scene::Finish) -> Result<()> {
        self.open()?;
        if let Some(declared) = declared!(self, Finish)? {
            finish.clone_from(&declared);
        }
        let mut pending = Pending::default();
        while let Some(keyword) = self.peek_keyword()?
            && self.finish_item(keyword, finish, &mut pending)?
        {}
        pending.apply(finish);
        self.builder.fresnel |= finish.reflection.fresnel;
        self.close()
    }

    fn finish_item(
        &mut self,
        keyword: Keyword,
        finish: &mut scene::Finish,
        pending: &mut Pending,
    ) -> Result<bool> {
        match keyword {
            Ambient => finish.ambient = self.after(Self::rgb)?,
            Emission => finish.emission = self.after(Self::rgb)?,
            Diffuse => {
                finish.diffuse = self.amount(&mut pending.diffuse)?;
                self.comma()?;
                (finish.back_diffuse, finish.albedo_gain) = (self.float_or(0.0)?, 1.0);
            }
            Phong => finish.phong = self.highlight(&mut pending.phong)?,
            Specular => finish.specular = self.highlight(&mut pending.specular)?,
            Metallic => finish.metallic = self.after(|parser| parser.float_or(1.0))?,
            Fresnel => {
                finish.fresnel = self.after(|parser| parser.float_or(1.0))?;
                (finish.reflection.fresnel, pending.fresnel) = (finish.fresnel != 0.0, true);
            }
            UseAlpha => finish.use_alpha = self.after(Self::flag)?,
            Reflection => {
                pending.reflection_colours = Some(self.after(|parser| {
                    parser.reflection(&mut finish.reflection, finish.fresnel != 0.0)
                })?)
            }
            ReflectionExponent => finish.reflection.power = self.after(Self::reciprocal)?,
            ConserveEnergy => finish.conserve_energy = self.after(Self::flag)?,
            Irid => self.after(|parser| {
                parser.braced(|parser| parser.iridescence(&mut finish.iridescence))
            })?,
            Subsurface => self.after(|parser| {
                parser.braced(|parser| parser.subsurface(finish.subsurface.get_or_insert_default()))
            })?,
            Caustics => finish.caustics = Some(self.after(Self::float)?),
            _ => return self.scalar_finish_item(keyword, finish),
        }
        Ok(true)
    }

    /// The items that take one float, both in a finish and in the flat textures of version 1.
    fn scalar_finish_item(&mut self, keyword: Keyword, finish: &mut scene::Finish) -> Result<bool> {
        match keyword {
            Brilliance => finish.brilliance = self.after(Self::float)?,
            PhongSize => finish.phong_size = self.after(Self::float)?,
            Roughness => finish.specular_size = self.after(Self::reciprocal)?,
            Crand => finish.crand = self.after(Self::float)?,
            Ior => finish.ior = Some(self.after(Self::float)?),
            Refraction => finish.refraction = Some(self.after(Self::float)?),
            _ => return Ok(false),
        }
        Ok(true)
    }

    /// Reads an item of a finish that stands directly in a texture, as in version 1.
    pub fn flat_finish_item(&mut self, finish: &mut scene::Finish) -> Result<bool> {
        match self.peek_keyword()? {
            Some(Ambient) => finish.ambient = DVec3::splat(self.after(Self::float)?),
            Some(Diffuse) => finish.diffuse = self.after(Self::float)?,
            Some(Phong) => finish.phong = self.highlight(&mut false)?,
            Some(Specular) => finish.specular = self.highlight(&mut false)?,
            Some(Metallic) => finish.metallic = self.taken(1.0),
            Some(Reflection) => {
                let amount = DVec3::splat(self.after(Self::float)?);
                (finish.reflection.min, finish.reflection.max) = (amount, amount);
            }
            _ if self.at_number()? => finish.crand = self.float()?,
            Some(keyword) => return self.scalar_finish_item(keyword, finish),
            None => return Ok(false),
        }
        Ok(true)
    }

    /// Like [`Self::amount`], for a highlight. Exporters write a negative one for none.
    fn highlight(&mut self, is_albedo: &mut bool) -> Result<f64> {
        self.amount(is_albedo).map(|amount| amount.max(0.0))
    }

    /// Moves past a keyword and reads its amount. An `albedo` before that holds for the rest of the block.
    fn amount(&mut self, is_albedo: &mut bool) -> Result<f64> {
        self.skip();
        *is_albedo |= self.eat(Albedo)?;
        self.float()
    }

    /// Reads a float and gives one over it, or 0 for 0.
    fn reciprocal(&mut self) -> Result<f64> {
        self.float().map(|value| if value == 0.0 { 0.0 } else { 1.0 / value })
    }

    /// Gives the number of its colours. One without braces follows Fresnel's law only if the whole finish does.
    fn reflection(
        &mut self,
        reflection: &mut scene::Reflection,
        finish_has_fresnel: bool,
    ) -> Result<usize> {
        if !self.opens()? {
            let colour = self.rgb()?;
            (reflection.min, reflection.max, reflection.falloff) = (colour, colour, 1.0);
            reflection.fresnel = finish_has_fresnel;
            return Ok(1);
        }
        let mut names_fresnel = false;
        let first = self.then_comma(Self::rgb)?;
        let second = if self.at_colour()? { Some(self.rgb()?) } else { None };
        while let Some(keyword) = self.peek_keyword()? {
            match keyword {
                Fresnel => {
                    reflection.fresnel = self.after(Self::flag)?;
                    names_fresnel = reflection.fresnel;
                }
                Falloff => reflection.falloff = self.after(Self::float)?,
                Exponent => reflection.power = self.after(Self::reciprocal)?,
                Metallic => reflection.metallic = self.after(|parser| parser.float_or(1.0))?,
                _ => break,
            }
        }

        (reflection.min, reflection.max) = match second {
            Some(second) => (first, second),
            None if names_fresnel => (DVec3::ZERO, first),
            None => (first, first),
        };
        self.close().map(|()| 1 + usize::from(second.is_some()))
    }

    fn iridescence(&mut self, film: &mut scene::Iridescence) -> Result<()> {
        film.amount = self.float()?;
        loop {
            match self.peek_keyword()? {
                Some(Thickness) => film.thickness = self.after(Self::float)?,
                Some(Turbulence) => film.turbulence = self.after(Self::vector)?.x,
                _ => return Ok(()),
            }
        }
    }

    fn subsurface(&mut self, subsurface: &mut scene::Subsurface) -> Result<()> {
        loop {
            match self.peek_keyword()? {
                Some(Translucency) => subsurface.translucency = self.after(Self::rgb)?,
                Some(Anisotropy) => subsurface.anisotropy = self.after(Self::rgb)?,
                _ => return Ok(()),
            }
        }
    }
}
