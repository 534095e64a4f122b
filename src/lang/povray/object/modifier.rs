//! What may follow any shape. Modifiers act in order: a transformation moves only what is attached so far.

use std::sync::Arc;

use glam::DVec3;

use crate::lang::povray::keyword::Keyword::{self, *};
use crate::lang::povray::parser::{Parser, Result};
use crate::lang::povray::texture;
use crate::scene::{self, Flags, Lighting, Placed, extent};

impl Parser<'_> {
    /// Reads modifiers up to an object's closing brace.
    pub fn modifiers(&mut self, object: &mut scene::Object) -> Result<()> {
        while self.modifier(object)? {}
        object.texture = object
            .texture
            .take()
            .map(|placed| Placed { value: self.shared_texture(placed.value), ..placed });
        extent::limit(object);
        Ok(())
    }

    /// Reads one modifier, if one stands here.
    pub fn modifier(&mut self, object: &mut scene::Object) -> Result<bool> {
        let is_scale = self.peek_keyword()? == Some(Scale);
        if let Some(transform) = self.transformation()? {
            let mirrored = transform.matrix3.diagonal().cmplt(DVec3::ZERO);
            if is_scale && mirrored.any() && object.parent_from_body.is_unturned() {
                object.extras_mut().mirrored ^= mirrored;
            }
            extent::transform(object, &transform);
            return Ok(true);
        }
        // Version 1 took a colour here for quick previews.
        if self.at_colour_word()? {
            return self.colour().map(|_| true);
        }
        let Some(keyword) = self.peek_keyword()? else { return Ok(false) };
        match keyword {
            Pigment | Normal | Finish => {
                let placed =
                    object.texture.get_or_insert_with(|| Placed::new(self.default_texture()));

                self.texture_part(keyword, placed.edit())?;
            }
            Texture | InteriorTexture => {
                let slot = if keyword == Texture {
                    &mut object.texture
                } else {
                    &mut object.interior_texture
                };
                let mut texture = slot.take().map(unplaced_texture);
                self.texture_over(&mut texture)?;
                *slot = texture.map(Placed::new);
            }
            Interior => {
                let base = object.interior.take().map(unplaced_interior).unwrap_or_default();
                object.interior = Some(Placed::new(self.after(|parser| parser.interior(base))?));
            }
            Material => {
                let base = texture::Material {
                    texture: object.texture.take().map(unplaced_texture),
                    interior_texture: object.interior_texture.take().map(unplaced_texture),
                    interior: object.interior.take().map(unplaced_interior).map(Arc::new),
                };
                let material = self.after(|parser| parser.material(base))?;
                object.texture = material.texture.map(Placed::new);
                object.interior_texture = material.interior_texture.map(Placed::new);
                object.interior = material.interior.map(Placed::new);
            }
            ClippedBy | BoundedBy => {
                self.after(|parser| parser.braced(|parser| parser.limits(keyword, object)))?
            }
            Inverse => object.inverse ^= self.taken(true),
            Hollow => object.hollow = Some(self.after(Self::flag)?),
            DoubleIlluminate => object.double_illuminate = Some(self.after(Self::flag)?),
            NoShadow => object.flags.set(Flags::NO_SHADOW, self.after(Self::flag)?),
            NoImage => object.flags.set(Flags::NO_IMAGE, self.after(Self::flag)?),
            NoReflection => object.flags.set(Flags::NO_REFLECTION, self.after(Self::flag)?),
            NoRadiosity => object.flags.set(Flags::NO_INDIRECT, self.after(Self::flag)?),
            UvMapping => object.flags |= self.taken(Flags::UV_MAPPED),
            CutawayTextures => object.flags |= self.taken(Flags::CUTAWAY),
            GlobalLights if object.extras().lighting.is_some() => {
                object.extras_mut().lighting =
                    Some(Lighting::Group { global_lights: self.after(Self::flag)? });
            }
            Photons => self
                .after(|parser| parser.braced(|parser| parser.object_photons(&mut object.flags)))?,
            Radiosity => self.after(Self::object_radiosity)?,
            // These choose how the original searches, not what it finds.
            Sturm | Hierarchy => drop(self.after(Self::flag)?),
            SplitUnion => object.extras_mut().is_whole |= !self.after(Self::flag)?,
            _ => return Ok(false),
        }
        Ok(true)
    }

    /// Reads the inside of `clipped_by { }` or `bounded_by { }`. Each may name the other.
    fn limits(&mut self, keyword: Keyword, object: &mut scene::Object) -> Result<()> {
        let extras = object.extras_mut();
        extras.is_whole = true;
        let (own, other, other_keyword) = match keyword {
            ClippedBy => (&mut extras.clips, &extras.bounds, BoundedBy),
            _ => (&mut extras.bounds, &extras.clips, ClippedBy),
        };
        if self.eat(other_keyword)? {
            own.clone_from(other);
            return Ok(());
        }
        let first = own.len();
        own.extend(self.objects()?);
        while let Some(transform) = self.transformation()? {
            own[first..].iter_mut().for_each(|limit| extent::transform(limit, &transform));
            own.extend(self.objects()?);
        }
        Ok(())
    }

    fn object_photons(&mut self, flags: &mut Flags) -> Result<()> {
        while let Some(keyword) = self.peek_keyword()? {
            match keyword {
                // The number is a density of photons; 0 or `off` sends none.
                Target => flags.set(Flags::PHOTON_TARGET, self.after(Self::flag)?),
                Reflection => flags.set(Flags::PHOTON_REFLECTION, self.after(Self::flag)?),
                Refraction => flags.set(Flags::PHOTON_REFRACTION, self.after(Self::flag)?),
                PassThrough => flags.set(Flags::PHOTON_PASS_THROUGH, self.after(Self::flag)?),
                Collect => flags.set(Flags::NO_PHOTON_COLLECTION, !self.after(Self::flag)?),
                _ => break,
            }
        }
        Ok(())
    }

    /// Reads the braces after an object's `radiosity`. Its `importance` only shares out the original's samples.
    pub fn object_radiosity(&mut self) -> Result<()> {
        self.open()?;
        while self.eat(Importance)? {
            self.float()?;
        }
        self.close()
    }
}

/// A texture with its pending transforms folded in.
fn unplaced_texture(mut placed: Placed<scene::Texture>) -> Arc<scene::Texture> {
    placed.edit();
    placed.value
}

/// An interior with its pending transforms folded in.
fn unplaced_interior(placed: Placed<scene::Interior>) -> scene::Interior {
    let mut interior = Arc::unwrap_or_clone(placed.value);
    if let Some(transform) = placed.parent_from_value.get() {
        interior.transform(transform);
    }
    interior
}
