//! Limits on maps inside maps.
//!
//! Declarations let a loop build a tree that is far deeper, or far larger, than the text. The
//! tracers walk such trees whole, so their size is checked as each is made.

use crate::lang::povray::limits::{MAP_DEPTH, MAP_ENTRIES};
use crate::lang::povray::parser::{Parser, Result};
use crate::scene::normal::Relief;
use crate::scene::pattern::Kind;
use crate::scene::pigment::Paint;
use crate::scene::{Normal, Pigment, Texture};
use crate::source::limits;

/// Something that can hold others of its kind.
pub trait Nested {
    /// Those directly inside it.
    fn inner(&self) -> Vec<&Self>;
}

impl Nested for Pigment {
    fn inner(&self) -> Vec<&Self> {
        let Pigment::Patterned(patterned) = self else { return Vec::new() };
        let entries = if let Paint::Map(map) = &patterned.paint { map.entries() } else { &[] };
        let source =
            if let Kind::Pigment(pigment) = &patterned.pattern.kind { Some(pigment) } else { None };
        entries.iter().map(|(_, entry)| entry).chain(source).collect()
    }
}

impl Nested for Normal {
    fn inner(&self) -> Vec<&Self> {
        let entries = if let Relief::Map(map) = &self.0.relief { map.entries() } else { &[] };
        entries.iter().map(|(_, entry)| entry).collect()
    }
}

impl Nested for Texture {
    fn inner(&self) -> Vec<&Self> {
        self.members().into_iter().map(|member| &**member).collect()
    }
}

impl Parser<'_> {
    /// Refuses a tree that is too deep or too large.
    pub(super) fn check_nesting(&self, root: &impl Nested) -> Result<()> {
        let (mut level, mut total) = (root.inner(), 0);
        for depth in 1.. {
            if level.is_empty() {
                break;
            }
            limits::check(self.span(), "maps inside one another", depth, MAP_DEPTH)?;
            let mut next = Vec::new();
            total += level.len();
            for entry in level {
                next.extend(entry.inner());
                limits::check(
                    self.span(),
                    "entries in nested maps",
                    total + next.len(),
                    MAP_ENTRIES,
                )?;
            }
            level = next;
        }
        Ok(())
    }
}
