//! Equal finishes and equal plain textures are stored once.
//!
//! Exporters repeat the same `pigment` and `finish` on every one of a million objects. A small table of recent values,
//! indexed by a hash, finds nearly all such repeats, and costs nothing more in a scene where every colour differs.

use std::hash::BuildHasher;
use std::sync::Arc;

use rustc_hash::FxBuildHasher;

use crate::lang::povray::parser::{Parser, Result};
use crate::scene::{Finish, Layer, Object, Pigment, Texture};

const SLOTS: usize = 1 << 12;

/// The latest value with each hash.
pub struct Recent<T>(Vec<Option<Arc<T>>>);

impl<T> Default for Recent<T> {
    fn default() -> Self {
        Recent(vec![None; SLOTS])
    }
}

impl<T> Recent<T> {
    fn slot(&mut self, key: impl std::hash::Hash) -> &mut Option<Arc<T>> {
        &mut self.0[FxBuildHasher.hash_one(key) as usize % SLOTS]
    }
}

/// The colour and the finish of a texture that has nothing else.
fn plain(texture: &Texture) -> Option<([u64; 5], *const Finish)> {
    let Texture::Layers(layers) = texture else { return None };
    let [Layer { pigment: Pigment::Plain(colour), normal: None, finish, dormant: None }] =
        &layers[..]
    else {
        return None;
    };
    Some((colour.to_array().map(f64::to_bits), Arc::as_ptr(finish)))
}

impl Parser<'_> {
    /// Reads the braces after `finish`, which edit a copy of `base`.
    pub fn shared_finish(&mut self, base: &Finish) -> Result<Arc<Finish>> {
        let mut finish = base.clone();
        self.finish(&mut finish)?;
        self.builder.quality.lower_finish(&mut finish);
        let Finish {
            ambient, emission, diffuse, phong, specular, specular_size, reflection, ..
        } = finish;
        let key =
            [ambient.x, emission.x, diffuse, phong, specular, specular_size, reflection.max.x]
                .map(f64::to_bits);
        Ok(match self.builder.recent_finishes.slot(key) {
            Some(known) if **known == finish => known.clone(),
            slot => slot.insert(Arc::new(finish)).clone(),
        })
    }

    /// Shares the texture of an object that nothing can edit any more, and so needs no dormant pattern.
    pub fn settle_texture(&mut self, object: &mut Object) {
        if let Some(placed) = &mut object.texture
            && let Some(Texture::Layers(layers)) = Arc::get_mut(&mut placed.value)
            && layers.last_mut().and_then(|top| top.dormant.take()).is_some()
        {
            placed.value = self.shared_texture(placed.value.clone());
        }
    }

    /// An equal texture that was seen before, or else this one.
    pub fn shared_texture(&mut self, texture: Arc<Texture>) -> Arc<Texture> {
        let Some(key) = plain(&texture) else { return texture };
        match self.builder.recent_textures.slot(key) {
            Some(known) if plain(known) == Some(key) => known.clone(),
            slot => slot.insert(texture).clone(),
        }
    }
}
