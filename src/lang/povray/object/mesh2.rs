//! `mesh2 { }`: lists of vertices and of indices into them.
//!
//! Any item may be an expression, but exporters write millions of plain literals. Runs of those are scanned, long ones
//! on all cores.

use std::ops::Range;
use std::sync::Arc;

use glam::{DVec2, DVec3};
use rayon::prelude::*;

use super::literals::{Scanner, WORTHWHILE_RUN};
use super::mesh::{agree, set_entry};
use super::mesh_text::{Reading, TextureStatement};
use crate::lang::povray::keyword::Keyword;
use crate::lang::povray::limits::OBJECTS;
use crate::lang::povray::numeric::{Numeric, truncate};
use crate::lang::povray::parser::{Parser, Result};
use crate::lang::povray::token::Token;
use crate::lang::povray::value::Value;
use crate::scene::Texture;
use crate::shape::{Indexed, MeshData, NO_INDEX};
use crate::source::{Deadline, Span};

/// The bytes of a list that one thread scans at a time.
const CHUNK_BYTES: usize = 1 << 17;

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

/// The values of a list, and the texture indices of those that have any.
struct List<T> {
    values: Vec<T>,
    slots: Vec<[u32; 3]>,
}

/// What an item adds to its list.
type Entry<T> = (T, Option<[u32; 3]>);

impl<T> List<T> {
    fn new() -> Self {
        List { values: Vec::new(), slots: Vec::new() }
    }

    fn push(&mut self, (value, slots): Entry<T>) {
        if let Some(slots) = slots {
            set_entry(&mut self.slots, self.values.len(), slots);
        }
        self.values.push(value);
    }

    fn append(&mut self, mut other: Self) {
        if !other.slots.is_empty() {
            self.slots.resize(self.values.len(), [NO_INDEX; 3]);
            self.slots.append(&mut other.slots);
        }
        self.values.append(&mut other.values);
    }
}

/// How to read the items of one list.
struct ListReader<Convert> {
    form: Form,
    count: usize,
    convert: Convert,
}

impl<T: Send, Convert: Fn(&Item) -> Result<Entry<T>, String> + Sync> ListReader<Convert> {
    /// Adds the literal items that `text` begins with, and gives their length in bytes.
    ///
    /// Other threads start at the first `<` of later chunks. What they find counts only if the chunk before ends there.
    fn scan(&self, text: &[u8], deadline: &Deadline, list: &mut List<T>) -> usize {
        let chunk_end = |start: usize| {
            let from = text.len().min(start + CHUNK_BYTES);
            text[from..]
                .iter()
                .position(|&byte| byte == b'<')
                .map_or(text.len(), |ahead| from + ahead)
        };
        let (mut taken, mut chunk_count) = (0, 1);
        while !deadline.has_passed() {
            let chunks = std::iter::successors(Some(taken..chunk_end(taken)), |chunk| {
                Some(chunk.end..chunk_end(chunk.end))
            });
            let (chunks, room): (Vec<_>, _) =
                (chunks.take(chunk_count).collect(), self.count - list.values.len());
            let parts: Vec<_> =
                chunks.par_iter().map(|chunk| self.scan_chunk(text, chunk, room)).collect();
            for (chunk, (mut part, mut end)) in chunks.iter().zip(parts) {
                if list.values.len() + part.values.len() > self.count {
                    (part, end) = self.scan_chunk(text, chunk, self.count - list.values.len());
                }
                list.append(part);
                taken = end;
                if end != chunk.end || chunk.is_empty() {
                    return taken;
                }
            }
            chunk_count = (4 * chunk_count).min(8 * rayon::current_num_threads());
        }
        taken
    }

    /// Up to `room` items that start within a chunk, and where the last of them ends.
    fn scan_chunk(&self, text: &[u8], chunk: &Range<usize>, room: usize) -> (List<T>, usize) {
        let (mut scanner, mut part, mut end) =
            (Scanner { text, at: chunk.start }, List::new(), chunk.start);
        while end < chunk.end
            && part.values.len() < room
            && let Some(Ok(entry)) = scanner.item(self.form).map(|item| (self.convert)(&item))
        {
            part.push(entry);
            end = scanner.at;
        }
        (part, end)
    }
}

impl Scanner<'_> {
    /// Reads an item, but only if what follows shows that it is complete.
    #[inline]
    fn item(&mut self, form: Form) -> Option<Item> {
        let mut item = Item { vector: self.vector(form.width)?, ..Item::default() };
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
    pub(super) fn mesh_lists(&mut self, start: Span) -> Result<Reading> {
        let mut reading = Reading::default();
        let Reading { data, palette, textures, literals } = &mut reading;
        while let Some(keyword) = self.after_mesh_options(data)? {
            let MeshData { positions, faces, normals, uvs, slots, .. } = data;
            match keyword {
                Keyword::VertexVectors if faces.is_empty() => {
                    *positions =
                        self.values(VECTORS, literals, |vector| Ok(DVec3::from(vector).as_vec3()))?;
                }
                Keyword::NormalVectors if normals.faces.is_empty() => {
                    let list = self.here()?;
                    let normal = |vector| Ok(DVec3::from(vector).normalize_or_zero().as_vec3());
                    normals.values = self.values(VECTORS, literals, normal)?;
                    if normals.values.contains(&glam::Vec3::ZERO) {
                        self.warn_at(list, super::basic::ZERO_NORMAL);
                        normals
                            .values
                            .iter_mut()
                            .for_each(|normal| *normal = normal.normalize_or(glam::Vec3::X));
                    }
                }
                Keyword::UvVectors if uvs.faces.is_empty() => {
                    uvs.values =
                        self.values(PAIRS, literals, |[u, v, _]| Ok(DVec2::new(u, v).as_vec2()))?;
                }
                Keyword::TextureList if faces.is_empty() => {
                    let first = self.here()?;
                    *palette = self.texture_list()?;
                    let bytes = first.to(self.span()).range();
                    *textures = vec![TextureStatement {
                        bytes,
                        slots: (0..palette.len() as u32).collect(),
                    }];
                }
                Keyword::FaceIndices if faces.is_empty() => {
                    let texture_count = palette.len();
                    List { values: *faces, slots: *slots } =
                        self.list(FACES, literals, |item| {
                            let corners = indices(item.vector, positions.len(), "vertex")?;
                            let textures = if item.extra_count == 3 {
                                item.extras
                            } else {
                                [item.extras[0]; 3]
                            };
                            let slots = (item.extra_count > 0)
                                .then(|| indices(textures, texture_count, "texture"));
                            Ok((corners, slots.transpose()?))
                        })?;
                }
                Keyword::NormalIndices => {
                    let count = normals.values.len();
                    normals.faces =
                        self.values(VECTORS, literals, |vector| indices(vector, count, "normal"))?;
                }
                Keyword::UvIndices => {
                    let count = uvs.values.len();
                    uvs.faces = self
                        .values(VECTORS, literals, |vector| indices(vector, count, "uv vector"))?;
                }
                _ => break,
            }
        }
        if data.uvs.values.len() == 1 && data.uvs.faces.is_empty() {
            data.uvs.faces = vec![[0; 3]; data.faces.len()];
        }
        self.check_one_each(&data.normals, data, "normal", start)?;
        self.check_one_each(&data.uvs, data, "uv", start)?;
        flatten_where_normals_agree(data);
        Ok(reading)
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

    /// Moves past `texture_list` and reads its braces.
    pub(super) fn texture_list(&mut self) -> Result<Vec<Arc<Texture>>> {
        let texture =
            |parser: &mut Self| parser.expect(Keyword::Texture).and_then(|()| parser.texture());
        self.expect(Keyword::TextureList)?;
        self.braced(|parser| {
            (0..parser.list_length()?).map(|_| parser.then_comma(texture)).collect()
        })
    }

    /// Reads a list whose items are just vectors.
    fn values<T: Send>(
        &mut self,
        form: Form,
        literals: &mut Vec<Span>,
        convert: impl Fn([f64; 3]) -> Result<T, String> + Sync,
    ) -> Result<Vec<T>> {
        Ok(self.list(form, literals, |item| Ok((convert(item.vector)?, None)))?.values)
    }

    /// Moves past a keyword and reads `{ count, items }`. The runs that were scanned are added to `literals`.
    fn list<T: Send>(
        &mut self,
        form: Form,
        literals: &mut Vec<Span>,
        convert: impl Fn(&Item) -> Result<Entry<T>, String> + Sync,
    ) -> Result<List<T>> {
        self.after(Self::open)?;
        let reader @ ListReader { count, .. } =
            &ListReader { form, count: self.list_length()?, convert };
        // The count may lie, so memory is taken as the items come.
        let (mut list, mut scan_from) = (List::new(), 0);
        while list.values.len() < *count {
            let length = list.values.len();
            if length >= scan_from && self.peek()? == Token::Less {
                scan_from = length + WORTHWHILE_RUN;
                literals.extend(
                    self.scan_text(|text, deadline| reader.scan(text, deadline, &mut list))?,
                );
                continue;
            }
            if self.peek()? == Token::RightBrace {
                return Err(self.unexpected(&format!("{count} items, but after {length}")));
            }
            let (start, item) = (self.here()?, self.item(form)?);
            list.push((reader.convert)(&item).map_err(|message| self.error_since(start, message))?);
        }
        list.values.shrink_to_fit();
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
