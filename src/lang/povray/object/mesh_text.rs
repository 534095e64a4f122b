//! Passing over the text of a mesh that an earlier frame has read.
//!
//! Only a mesh whose geometry is all literals is remembered: it holds no name, no directive and no function, so the
//! same bytes always mean the same faces, wherever they stand. The textures among the faces may depend on anything that
//! has no side effect, and are read again each time. Any other mesh is read in full, and then still shares its tree and
//! its place on the GPU with an equal one ([`Mesh::shared`]).

use std::ops::Range;
use std::sync::Arc;

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use crate::lang::povray::keyword::Keyword;
use crate::lang::povray::lexer::lex;
use crate::lang::povray::parser::{Parser, Result};
use crate::lang::povray::token::{Lexeme, Token};
use crate::scene::{Object, Texture};
use crate::shape::{Mesh, MeshData, NO_INDEX, Shape};
use crate::source::{Span, Text};

/// A mesh, and the palette of textures that its faces refer to.
type TexturedMesh = (Arc<Mesh>, Vec<Arc<Texture>>);

/// A mesh is looked up by this many of its first bytes. A shorter one is not worth remembering.
const KEY_BYTES: usize = 1024;
/// The tokens that are lexed at once when a mesh's text is checked.
const BATCH: usize = 64;

/// What reading the geometry of a mesh gives.
#[derive(Default)]
pub struct Reading {
    pub data: MeshData,
    pub palette: Vec<Arc<Texture>>,
    /// The statements that filled the palette.
    pub textures: Vec<TextureStatement>,
    /// The runs that were scanned as literals, in order.
    pub literals: Vec<Span>,
}

/// A `texture` or `texture_list` among the geometry.
#[derive(Clone)]
pub struct TextureStatement {
    /// Its bytes: in the file while the mesh is read, and from the mesh's start once that is remembered.
    pub bytes: Range<usize>,
    /// The place in the palette of each texture that it gives.
    pub slots: SmallVec<[u32; 3]>,
}

/// A mesh, and the text that it was read from.
#[derive(Clone)]
struct Remembered {
    keyword: Keyword,
    content: Arc<String>,
    /// From the first token through the first that is not geometry, and one byte more, which shows that token's end.
    bytes: Range<usize>,
    /// The bytes before that last token.
    length: usize,
    textures: Arc<[TextureStatement]>,
    mesh: Arc<Mesh>,
}

impl Parser<'_> {
    /// Reads the geometry of a `mesh` or a `mesh2`.
    pub fn mesh(&mut self, keyword: Keyword, start: Span) -> Result<Object> {
        if let Some(format) = self.model_format()? {
            return self.model(format, start);
        }
        let first = self.here()?;
        let text = self
            .text_of(first)
            .filter(|text| first.range().start + KEY_BYTES <= text.content.len());
        let recalled = match &text {
            Some(text) => self.recall(keyword, text, first.range().start)?,
            None => None,
        };
        let (mesh, palette) = match recalled {
            Some(recalled) => recalled,
            None => {
                let mut reading = if keyword == Keyword::Mesh {
                    self.triangles()?
                } else {
                    self.mesh_lists(start)?
                };
                let mut data = std::mem::take(&mut reading.data);
                if data.faces.is_empty() {
                    self.warn_at(start, "a mesh with no triangles is left out");
                    return Ok(super::basic::nothing(start));
                }
                if !data.slots.is_empty() {
                    data.slots.resize(data.faces.len(), [NO_INDEX; 3]);
                }
                let mesh =
                    Mesh::shared(MeshData { is_reversible: true, ..data }, &self.sources.cache);
                if let Some(text) = &text {
                    self.remember(keyword, text, first.range().start, &reading, &mesh)?;
                }
                (mesh, reading.palette)
            }
        };
        let mut object = Object::primitive(Shape::Mesh(mesh), start);
        object.extras_mut().palette = palette;
        Ok(object)
    }

    /// Moves past the geometry that begins at `start`, if it is remembered.
    fn recall(
        &mut self,
        keyword: Keyword,
        text: &Text,
        start: usize,
    ) -> Result<Option<TexturedMesh>> {
        let (cache, rest) = (&self.sources.cache, &text.content.as_bytes()[start..]);
        let is_in_text = |known: &Remembered| Arc::ptr_eq(&known.content, &text.content);
        let is_here = |known: &Remembered| is_in_text(known) && known.bytes.start == start;
        let is_copy =
            |known: &Remembered| rest.starts_with(&known.content.as_bytes()[known.bytes.clone()]);
        let key = &rest[..KEY_BYTES];
        let known = cache.find(key, is_here).or_else(|| cache.find(key, is_copy));
        let Some(known) = known.filter(|known| known.keyword == keyword) else { return Ok(None) };
        if !is_in_text(&known) {
            // The file has been edited elsewhere. The next frame then need not compare the bytes again.
            let bytes = start..start + known.bytes.len();
            cache.insert(
                key,
                Remembered { content: text.content.clone(), bytes, ..Remembered::clone(&known) },
            );
        }
        let palette = self.palette_again(&known, start)?;
        self.seek(if palette.is_some() { start + known.length } else { start });
        Ok(palette.map(|palette| (known.mesh.clone(), palette)))
    }

    /// Reads the textures of a remembered mesh. It fails if two that shared a place in the palette now differ.
    fn palette_again(
        &mut self,
        known: &Remembered,
        start: usize,
    ) -> Result<Option<Vec<Arc<Texture>>>> {
        let mut palette: Vec<Arc<Texture>> = Vec::new();
        for statement in known.textures.iter() {
            self.seek(start + statement.bytes.start);
            let textures = match known.keyword {
                Keyword::Mesh => self.face_textures()?.into_iter().flatten().collect(),
                _ => self.texture_list()?,
            };
            // Places were given out in the order of the text.
            for (&slot, texture) in statement.slots.iter().zip(textures) {
                match palette.get(slot as usize) {
                    None => palette.push(texture),
                    Some(earlier) if Arc::ptr_eq(earlier, &texture) => {}
                    Some(_) => return Ok(None),
                }
            }
        }
        Ok(Some(palette))
    }

    /// Keeps the mesh that was read from `start` up to the next token, if its text alone decides it.
    fn remember(
        &mut self,
        keyword: Keyword,
        text: &Text,
        start: usize,
        reading: &Reading,
        mesh: &Arc<Mesh>,
    ) -> Result<()> {
        let (next, end) = (self.peek()?, self.here()?);
        let bytes = start..end.range().end + 1;
        let is_plain_end =
            matches!(next, Token::Keyword(_) | Token::RightBrace) && end.file == text.file;
        if !is_plain_end
            || bytes.len() < KEY_BYTES
            || bytes.end > text.content.len()
            || !self.is_literal(text, start..end.range().start, &reading.literals)
        {
            return Ok(());
        }
        let mut seen = FxHashSet::default();
        let distinct = reading.textures.iter().filter(|statement| {
            seen.insert((&text.content[statement.bytes.clone()], &statement.slots))
        });
        let textures = distinct.map(|TextureStatement { bytes, slots }| TextureStatement {
            bytes: bytes.start - start..bytes.end - start,
            slots: slots.clone(),
        });
        let (textures, length) = (textures.collect(), end.range().start - start);
        let known = Remembered {
            keyword,
            content: text.content.clone(),
            bytes,
            length,
            textures,
            mesh: mesh.clone(),
        };
        self.sources.cache.insert(&text.content.as_bytes()[start..][..KEY_BYTES], known);
        Ok(())
    }

    /// Whether some bytes hold only literal geometry, and textures without side effects. `literals` need no look.
    fn is_literal(&mut self, text: &Text, bytes: Range<usize>, literals: &[Span]) -> bool {
        let (mut check, mut offset, mut lexemes) =
            (LiteralCheck::default(), bytes.start, Vec::new());
        for run in literals.iter().chain([&Span::new(text.file, bytes.end..bytes.end)]) {
            let Range { start, end } = run.range();
            if run.file != text.file || start < offset {
                return false;
            }
            while offset < start {
                lexemes.clear();
                offset = lex(text, offset, BATCH, &mut self.names, &mut lexemes);
                let is_before = |lexeme: &&Lexeme| lexeme.span.start < run.start;
                if !lexemes.iter().take_while(is_before).all(|lexeme| check.allows(lexeme.token)) {
                    return false;
                }
            }
            offset = end;
        }
        true
    }
}

/// Judges the tokens of a mesh's geometry, one after another.
#[derive(Default)]
struct LiteralCheck {
    /// Within a texture statement, the braces that are open.
    texture_depth: Option<usize>,
    follows_name: bool,
}

impl LiteralCheck {
    #[rustfmt::skip]
    fn allows(&mut self, token: Token) -> bool {
        use Keyword::*;
        let follows_name = std::mem::replace(&mut self.follows_name, matches!(token, Token::Name(_)));
        let Some(depth) = self.texture_depth else {
            self.texture_depth = matches!(token, Token::Keyword(Texture | TextureList)).then_some(0);
            return matches!(
                token,
                Token::Number(_) | Token::Less | Token::Greater | Token::Comma | Token::Plus | Token::Minus
                    | Token::LeftBrace | Token::RightBrace
                    | Token::Keyword(
                        Triangle | SmoothTriangle | VertexVectors | NormalVectors | UvVectors | FaceIndices
                            | NormalIndices | UvIndices | Texture | TextureList | InsideVector | Hierarchy
                            | X | Y | Z | On | Off | True | False | Yes | No
                    )
            );
        };
        match token {
            Token::LeftBrace => self.texture_depth = Some(depth + 1),
            Token::RightBrace => self.texture_depth = Some(depth.saturating_sub(1)).filter(|&depth| depth > 0),
            // It may be the call of a macro.
            Token::LeftParen => return !follows_name,
            Token::Directive(_) | Token::Keyword(Rand | Seed | Trace) | Token::Flaw(_) | Token::End => return false,
            _ => {}
        }
        true
    }
}
