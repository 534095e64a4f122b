//! `trilist` blocks: a header that lays out the vertices, then the vertices and triangles, as text or in binary.
//!
//! In the older form a list of vectors comes first, and a vertex is a row of indices into it. The counts in the header
//! are never trusted for memory: lists grow only as their data is read.

use glam::DVec3;

use super::super::database::Group;
use super::super::geometry::{Face, Triangles, Vertices};
use super::object::{Draft, MAX_TEXTURE_SPACES};
use super::{Parser, Result};
use crate::source::{Diagnostic, limits};

/// What a run of a vertex's numbers is.
#[derive(Clone, Copy, PartialEq)]
enum Attribute {
    Position,
    Normal,
    Texture,
    Unused,
}

#[derive(Default)]
struct Header {
    /// The number of vectors, in the older form.
    vectors: Option<usize>,
    vertices: usize,
    triangles: usize,
    /// Each attribute of a vertex, and how many numbers it has.
    layout: Vec<(Attribute, usize)>,
}

impl Parser<'_> {
    pub(super) fn trilist(&mut self, draft: &mut Draft) -> Result<Group> {
        let span = self.tokens.previous;
        let header = self.trilist_header()?;
        let width: usize = header.layout.iter().map(|(_, count)| count).sum();
        let rows = match header.vectors {
            Some(count) => self.indexed_rows(count, header.vertices.saturating_mul(width / 3))?,
            None => self.reals(header.vertices.saturating_mul(width))?,
        };
        let mut mesh = Triangles::default();
        rows.chunks(width).for_each(|row| add_vertex(&mut mesh.vertices, &header.layout, row));
        drop(rows);

        if self.tokens.is("integer") || self.tokens.second_is("integer") {
            mesh.faces = self.binary_faces(&header, draft.object.tagged)?;
        } else {
            self.tokens.expect("[")?;
            for _ in 0..header.triangles {
                if self.tokens.is("]") {
                    return Err(self.tokens.unexpected(&format!("{} triangles", header.triangles)));
                }
                let tag = self.face_tag(draft)?;
                let mut corner = || self.index("vertex", header.vertices);
                mesh.faces.push(Face { corners: [corner()?, corner()?, corner()?], tag });
                self.tokens.accept(",")?;
            }
            self.tokens.expect("]")?;
        }
        let mut group = Group { polygons: mesh, span, ..Group::default() };
        if self.tokens.accept("approximate")? {
            group.approximations.push((header.triangles, self.approximation()?));
        }
        self.tokens.expect("end")?;
        self.tokens.expect("trilist")?;
        Ok(group)
    }

    fn trilist_header(&mut self) -> Result<Header> {
        let mut header = Header::default();
        loop {
            let code = self.keyword("`vertex`, a layout code or `triangle`")?.to_ascii_lowercase();
            let (span, indexed) = (self.tokens.previous, header.vectors.is_some());
            match code.as_str() {
                "vector" if header.layout.is_empty() => header.vectors = Some(self.count()?),
                "vertex" => header.vertices = self.count()?,
                "triangle"
                    if header
                        .layout
                        .first()
                        .is_some_and(|first| first.0 == Attribute::Position) =>
                {
                    header.triangles = self.count()?;
                    return Ok(header);
                }
                "p" if header.layout.is_empty() => header.layout.push((Attribute::Position, 3)),
                _ if header.layout.is_empty() => {
                    return Err(Diagnostic::error(span, "a vertex must start with `p`"));
                }
                "n" => header.layout.push((Attribute::Normal, 3)),
                "d" => header.layout.push((Attribute::Unused, 6)),
                "d2" => header.layout.push((Attribute::Unused, 9)),
                "m" | "b" | "t" | "u" => {
                    let attribute =
                        if code == "t" { Attribute::Texture } else { Attribute::Unused };
                    let counts = self
                        .tokens
                        .numbers()?
                        .into_iter()
                        .map(|count| (count as u16).max(1) as usize);
                    let mut counts: Vec<usize> = counts.collect();
                    // Here the number counts vectors; otherwise each number is a dimension.
                    if indexed || code == "m" || code == "b" {
                        counts = vec![3; counts.first().copied().unwrap_or(1)];
                    }
                    header.layout.extend(counts.into_iter().map(|count| (attribute, count)));
                    limits::check(
                        span,
                        "attributes of a vertex",
                        header.layout.len(),
                        4 * MAX_TEXTURE_SPACES,
                    )?;
                }
                _ => {
                    return Err(Diagnostic::error(
                        span,
                        format!("unexpected layout code `{code}`"),
                    ));
                }
            }
        }
    }

    fn count(&mut self) -> Result<usize> {
        self.maybe_bracketed(|parser| Ok(parser.tokens.unsigned()? as usize))
    }

    fn maybe_bracketed<T>(&mut self, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let bracketed = self.tokens.accept("[")?;
        let content = read(self)?;
        if bracketed {
            self.tokens.expect("]")?;
        }
        Ok(content)
    }

    /// Takes a block of `count` numbers.
    fn reals(&mut self, count: usize) -> Result<Vec<f64>> {
        self.maybe_bracketed(|parser| {
            if parser.tokens.accept("scalar")? {
                return parser.maybe_bracketed(|parser| parser.tokens.binary_reals(count));
            }
            let mut reals = Vec::new();
            while parser.tokens.at_vector() {
                match parser.tokens.at_number() {
                    true => reals.push(parser.tokens.number()?),
                    false => reals.extend(parser.tokens.vector()?.to_array()),
                }
                parser.tokens.accept(",")?;
            }
            if reals.len() != count {
                let message =
                    format!("the header calls for {count} numbers, but there are {}", reals.len());
                return Err(Diagnostic::error(parser.tokens.span, message));
            }
            Ok(reals)
        })
    }

    /// Takes the older form's vectors and indices, and returns the numbers that the indices stand for.
    fn indexed_rows(&mut self, vector_count: usize, index_count: usize) -> Result<Vec<f64>> {
        let (vectors, mut rows) = (self.reals(3 * vector_count)?, Vec::new());
        self.tokens.expect("[")?;
        for _ in 0..index_count {
            rows.extend(&vectors[3 * self.index("vector", vector_count)? as usize..][..3]);
            self.tokens.accept(",")?;
        }
        self.tokens.expect("]")?;
        Ok(rows)
    }

    fn binary_faces(&mut self, header: &Header, tagged: bool) -> Result<Vec<Face>> {
        let indices = self.binary_integers(3 * header.triangles)?;
        if let Some(&greatest) = indices.iter().max() {
            self.check_index("vertex", greatest, header.vertices)?;
        }
        let mut faces: Vec<Face> =
            indices.as_chunks().0.iter().map(|&corners| Face { corners, tag: 0 }).collect();
        if self.tokens.is("integer") || self.tokens.is("[") {
            let labels = self.binary_integers(header.triangles)?;
            faces
                .iter_mut()
                .zip(labels)
                .filter(|_| tagged)
                .for_each(|(face, label)| face.tag = label);
        }
        Ok(faces)
    }

    fn binary_integers(&mut self, count: usize) -> Result<Vec<u32>> {
        self.maybe_bracketed(|parser| {
            parser.tokens.expect("integer")?;
            parser.maybe_bracketed(|parser| parser.tokens.binary(count, u32::from_be_bytes))
        })
    }
}

fn add_vertex(vertices: &mut Vertices, layout: &[(Attribute, usize)], mut row: &[f64]) {
    let mut space = 0;
    for &(attribute, count) in layout {
        let vector = DVec3::from_array(std::array::from_fn(|axis| {
            row[..count].get(axis).copied().unwrap_or(0.0)
        }));
        match attribute {
            Attribute::Position => _ = vertices.push(vector),
            Attribute::Normal => vertices.set_normal(vector),
            Attribute::Texture => {
                vertices.set_coordinates(space, vector);
                space += 1;
            }
            Attribute::Unused => {}
        }
        row = &row[count..];
    }
}
