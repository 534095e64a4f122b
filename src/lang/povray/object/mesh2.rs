//! `mesh2 { }`: lists of vertices and of indices into them.
//!
//! Any item may be an expression, but exporters write millions of plain literals. Runs of those are read straight from
//! the file's bytes; whatever that reader does not know goes the ordinary way, which also reports the errors.

use std::sync::Arc;

use glam::{DVec2, DVec3};

use super::mesh::{agree, set_entry};
use crate::lang::povray::keyword::Keyword;
use crate::lang::povray::lexer::leading_number;
use crate::lang::povray::limits::OBJECTS;
use crate::lang::povray::numeric::{Numeric, truncate};
use crate::lang::povray::parser::{Parser, Result};
use crate::lang::povray::token::Token;
use crate::lang::povray::value::Value;
use crate::scene::{Object, Texture};
use crate::shape::{Indexed, MeshData, NO_INDEX};
use crate::source::Span;

/// After a run of literals shorter than this, as many items go the ordinary way: each run restarts the lexer.
const WORTHWHILE_RUN: usize = 32;

/// One item of a list: a vector and, for a face, up to three texture indices.
#[derive(Default)]
struct Item {
    vector: [f64; 3],
    extras: [f64; 3],
    extra_count: usize,
}

/// The form of a list's items.
#[derive(Clone, Copy)]
struct Form {
    width: usize,
    has_extras: bool,
}

const VECTORS: Form = Form { width: 3, has_extras: false };
const PAIRS: Form = Form { width: 2, has_extras: false };
const FACES: Form = Form { width: 3, has_extras: true };

/// Reads literals from bytes.
struct Scanner<'a> {
    text: &'a [u8],
    at: usize,
}

impl Scanner<'_> {
    /// The next byte that is not blank.
    #[inline]
    fn peek(&mut self) -> Option<u8> {
        while self.text.get(self.at)?.is_ascii_whitespace() {
            self.at += 1;
        }
        Some(self.text[self.at])
    }

    #[inline]
    fn eat(&mut self, byte: u8) -> bool {
        let found = self.peek() == Some(byte);
        self.at += usize::from(found);
        found
    }

    #[inline]
    fn number(&mut self) -> Option<f64> {
        let sign = if self.eat(b'-') { -1.0 } else { 1.0 };
        let (value, length) = leading_number(&self.text[self.at..])?;
        self.at += length;
        Some(sign * value)
    }

    /// Reads an item, but only if what follows shows that it is complete.
    #[inline]
    fn item(&mut self, form: Form) -> Option<Item> {
        let mut item = Item::default();
        for (axis, part) in item.vector[..form.width].iter_mut().enumerate() {
            self.eat(if axis == 0 { b'<' } else { b',' }).then_some(())?;
            *part = self.number()?;
        }
        self.eat(b'>').then_some(())?;
        loop {
            self.eat(b',');
            match self.peek()? {
                b'<' | b'}' => return Some(item),
                b'0'..=b'9' if form.has_extras => {
                    *item.extras.get_mut(item.extra_count)? = self.number()?
                }
                _ => return None,
            }
            item.extra_count += 1;
        }
    }
}

/// Three indices into a list of `count` things.
#[inline]
fn indices(numbers: [f64; 3], count: usize, what: &str) -> Result<[u32; 3], String> {
    let indices = numbers.map(|number| truncate(number) as u32);
    match indices.iter().position(|&index| index as usize >= count) {
        Some(bad) => Err(format!(
            "there is no {what} {}: the mesh has {count}, counted from 0",
            numbers[bad]
        )),
        None => Ok(indices),
    }
}

impl Parser<'_> {
    /// Reads the lists of a mesh.
    pub fn mesh2(&mut self, start: Span) -> Result<Object> {
        let (mut data, mut palette) = (MeshData::default(), Vec::new());
        while let Some(keyword) = self.after_mesh_options(&mut data)? {
            let MeshData { positions, faces, normals, uvs, slots, .. } = &mut data;
            match keyword {
                Keyword::VertexVectors if faces.is_empty() => {
                    *positions =
                        self.list(VECTORS, |item, _| Ok(DVec3::from(item.vector).as_vec3()))?;
                }
                Keyword::NormalVectors if normals.faces.is_empty() => {
                    normals.values = self.list(VECTORS, |item, _| {
                        Ok(DVec3::from(item.vector).normalize_or(DVec3::X).as_vec3())
                    })?;
                }
                Keyword::UvVectors if uvs.faces.is_empty() => {
                    uvs.values =
                        self.list(PAIRS, |item, _| Ok(DVec2::from_slice(&item.vector).as_vec2()))?;
                }
                Keyword::TextureList if faces.is_empty() => {
                    palette = self.after(|parser| parser.braced(Self::texture_list))?
                }
                Keyword::FaceIndices if faces.is_empty() => {
                    *faces = self.list(FACES, |item, face| {
                        let corners = indices(item.vector, positions.len(), "vertex")?;
                        if item.extra_count > 0 {
                            let textures = if item.extra_count == 3 {
                                item.extras
                            } else {
                                [item.extras[0]; 3]
                            };
                            set_entry(slots, face, indices(textures, palette.len(), "texture")?);
                        }
                        Ok(corners)
                    })?;
                }
                Keyword::NormalIndices => {
                    normals.faces = self.list(VECTORS, |item, _| {
                        indices(item.vector, normals.values.len(), "normal")
                    })?;
                }
                Keyword::UvIndices => {
                    uvs.faces = self.list(VECTORS, |item, _| {
                        indices(item.vector, uvs.values.len(), "uv vector")
                    })?
                }

                _ => break,
            }
        }
        if data.uvs.values.len() == 1 && data.uvs.faces.is_empty() {
            data.uvs.faces = vec![[0; 3]; data.faces.len()];
        }
        self.check_one_each(&data.normals, &data, "normal", start)?;
        self.check_one_each(&data.uvs, &data, "uv", start)?;
        flatten_where_normals_agree(&mut data);
        self.finish_mesh(data, palette, start)
    }

    fn check_one_each<T>(
        &self,
        list: &Indexed<T>,
        data: &MeshData,
        name: &str,
        start: Span,
    ) -> Result<()> {
        if list.faces.is_empty()
            && !list.values.is_empty()
            && list.values.len() != data.positions.len()
        {
            let message = format!(
                "without `{name}_indices` there must be one of `{name}_vectors` for each vertex"
            );
            return Err(self.error_since(start, message));
        }
        Ok(())
    }

    fn list_length(&mut self) -> Result<usize> {
        self.then_comma(|parser| parser.int_in(0..=OBJECTS, "the length of a mesh's list"))
    }

    fn texture_list(&mut self) -> Result<Vec<Arc<Texture>>> {
        let texture =
            |parser: &mut Self| parser.expect(Keyword::Texture).and_then(|()| parser.texture());
        (0..self.list_length()?).map(|_| self.then_comma(texture)).collect()
    }

    /// Moves past a keyword and reads `{ count, items }`. `convert` is also told each item's position.
    fn list<T>(
        &mut self,
        form: Form,
        mut convert: impl FnMut(&Item, usize) -> Result<T, String>,
    ) -> Result<Vec<T>> {
        self.after(Self::open)?;
        let count = self.list_length()?;
        // The count may lie, so memory is taken as the items come.
        let (mut list, mut scan_from) = (Vec::new(), 0);
        while list.len() < count {
            if list.len() >= scan_from && self.peek()? == Token::Less {
                scan_from = list.len() + WORTHWHILE_RUN;
                self.scan_text(|text| {
                    let (mut scanner, mut taken) = (Scanner { text, at: 0 }, 0);
                    while list.len() < count
                        && let Some(Ok(value)) =
                            scanner.item(form).map(|item| convert(&item, list.len()))
                    {
                        list.push(value);
                        taken = scanner.at;
                    }
                    taken
                });
                continue;
            }
            if self.peek()? == Token::RightBrace {
                return Err(self.unexpected(&format!("{count} items, but after {}", list.len())));
            }
            let (start, item) = (self.here()?, self.item(form)?);
            list.push(
                convert(&item, list.len()).map_err(|message| self.error_since(start, message))?,
            );
        }
        list.shrink_to_fit();
        self.close().map(|()| list)
    }

    fn item(&mut self, form: Form) -> Result<Item> {
        let vector = if form.width == 2 { self.vector2()?.extend(0.0) } else { self.vector()? };
        let mut item = Item { vector: vector.to_array(), ..Item::default() };
        self.comma()?;
        while form.has_extras && item.extra_count < item.extras.len() && self.at_texture_index()? {
            item.extras[item.extra_count] = self.then_comma(Self::float)?;
            item.extra_count += 1;
        }
        Ok(item)
    }

    /// Whether a float begins here, rather than the vector of the next face.
    fn at_texture_index(&mut self) -> Result<bool> {
        Ok(match (self.peek()?, &self.named.value) {
            (Token::Less, _) | (Token::Name(_), Value::Number(Numeric { width: 2.., .. })) => false,
            _ => self.at_number()?,
        })
    }
}

fn flatten_where_normals_agree(data: &mut MeshData) {
    let MeshData { faces, normals, .. } = data;
    let is_flat = |entry: &[u32; 3]| agree(entry.map(|index| normals.values[index as usize]));
    if normals.faces.is_empty() && !normals.values.is_empty() && faces.iter().any(is_flat) {
        normals.faces.clone_from(faces);
    }
    normals.faces.truncate(faces.len());
    normals
        .faces
        .iter_mut()
        .filter(|entry| is_flat(entry))
        .for_each(|entry| *entry = [NO_INDEX; 3]);
}
