//! `text`: a union of one prism for each character.

use std::collections::hash_map::Entry;

use glam::{DAffine3, DVec3};

use crate::lang::povray::keyword::Keyword;
use crate::lang::povray::parser::{Parser, Result};
use crate::lang::povray::transform::rotation;
use crate::math::Bounds;
use crate::scene::{Csg, Object, extent};
use crate::shape::{Charset, Font, Prism, WallNormal};
use crate::source::{Diagnostic, Span};

/// POV-Ray turns every text by this much about each axis, so its faces are flush with nothing.
const SKEW_DEG: f64 = 0.001;

impl Parser<'_> {
    pub(super) fn text(&mut self, start: Span) -> Result<Object> {
        let name = match self.peek_keyword()? {
            Some(Keyword::Ttf) => self.after(Self::file_name)?,
            Some(Keyword::Internal) => match self.after(Self::int)? {
                1 => "timrom.ttf".into(),
                2 => "cyrvetic.ttf".into(),
                3 => "crystal.ttf".into(),
                _ => "povlogo.ttf".into(),
            },
            _ => return Err(self.unexpected("`ttf` or `internal`")),
        };
        let named_at = self.span();
        self.comma()?;
        let string = self.then_comma(Self::string)?;
        let (thickness, offset) = (self.then_comma(Self::float)?, self.vector()?);

        let charset = if self.unicode { Charset::Unicode } else { Charset::Macintosh };
        let line = self
            .font(&name, named_at)?
            .set(&string, charset)
            .map_err(|why| unreadable(&name, named_at, why))?;
        // Outlines run clockwise, and only 3.8 turns their walls outwards.
        let wall_normal = if self.follows_3_8() { WallNormal::Left } else { WallNormal::Right };
        let (mut letters, mut nominal_bounds) = (Vec::new(), Bounds::EMPTY);
        for (count, (glyph, x)) in line.into_iter().enumerate() {
            let placement = DAffine3::from_translation(x * DVec3::X + count as f64 * offset);
            let Bounds { min, max } = glyph.nominal_bounds;
            nominal_bounds = nominal_bounds
                .union(&Bounds::new(min, max.with_z(thickness)).transformed(&placement));
            if !glyph.outline.arcs.is_empty() {
                let prism = Prism { wall_normal, ..Prism::new(glyph.outline, 0.0, thickness) };
                let mut letter = Object::primitive(prism, start);
                letter.transform(&placement);
                letters.push(letter);
            }
        }
        let mut object = Object::group(Csg::Union, letters, start);
        object.nominal_bounds = Some(Box::new(nominal_bounds));
        extent::transform(&mut object, &DAffine3::from_mat3(rotation(DVec3::splat(SKEW_DEG))));
        Ok(object)
    }

    fn font(&mut self, name: &str, span: Span) -> Result<&mut Font> {
        let path = self.locate_font(name, span)?;
        Ok(match self.builder.fonts.entry(path) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(place) => {
                let font = Font::new(self.sources.read_bytes(place.key(), span)?);
                place.insert(font.map_err(|why| unreadable(name, span, why))?)
            }
        })
    }
}

fn unreadable(name: &str, span: Span, why: impl std::fmt::Display) -> Diagnostic {
    Diagnostic::error(span, format!("cannot read the font `{name}`: {why}")).hint(
        "TrueType and OpenType fonts (.ttf, .otf, .ttc) work; convert WOFF and Type 1 fonts first",
    )
}
