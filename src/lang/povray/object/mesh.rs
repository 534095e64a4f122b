//! `mesh { }`: a list of triangles, whose repeated corners are stored once.

use std::hash::Hash;
use std::sync::Arc;

use glam::{DVec2, DVec3, Vec3};
use rustc_hash::FxHashMap;

use super::literals::{Scanner, WORTHWHILE_RUN};
use super::mesh_text::{Reading, TextureStatement};
use crate::lang::povray::keyword::Keyword;
use crate::lang::povray::numeric::EPSILON;
use crate::lang::povray::parser::{Parser, Result};
use crate::lang::povray::value::declared;
use crate::scene::Texture;
use crate::shape::{MeshData, NO_INDEX, Triangle};

/// Gives each distinct value one place in a list.
#[derive(Default)]
struct Places<Key>(FxHashMap<Key, u32>);

impl<Key: Hash + Eq> Places<Key> {
    fn of<T>(&mut self, key: Key, value: T, list: &mut Vec<T>) -> u32 {
        *self.0.entry(key).or_insert_with(|| {
            list.push(value);
            list.len() as u32 - 1
        })
    }
}

/// Sets the entry of the face that is being added, in a list that other faces may have left short.
pub fn set_entry(entries: &mut Vec<[u32; 3]>, face: usize, entry: [u32; 3]) {
    entries.resize(face, [NO_INDEX; 3]);
    entries.push(entry);
}

/// A face whose three normals agree is flat, whichever way they point.
pub fn agree([a, b, c]: [Vec3; 3]) -> bool {
    f64::from(a.distance_squared(b).max(a.distance_squared(c))) <= EPSILON
}

/// The faces so far.
#[derive(Default)]
struct Faces {
    data: MeshData,
    positions: Places<[u32; 3]>,
    normals: Places<[u32; 3]>,
    uvs: Places<[u64; 2]>,
}

impl Faces {
    /// Adds a triangle, unless it has no area, and gives its number.
    fn add(&mut self, triangle: &Triangle, uvs: Option<[DVec2; 3]>) -> Option<usize> {
        let ([a, b, c], data) = (triangle.corners, &mut self.data);
        if (c - a).cross(b - a) == DVec3::ZERO {
            return None;
        }
        let bits = |vector: Vec3| vector.to_array().map(f32::to_bits);
        let face = data.faces.len();
        data.faces.push([a, b, c].map(|corner| {
            self.positions.of(bits(corner.as_vec3()), corner.as_vec3(), &mut data.positions)
        }));
        if let Some(corners) = triangle
            .normals
            .map(|all| all.map(|normal| normal.as_vec3()))
            .filter(|&all| !agree(all))
        {
            let entry = corners
                .map(|normal| self.normals.of(bits(normal), normal, &mut data.normals.values));
            set_entry(&mut data.normals.faces, face, entry);
        }
        if let Some(corners) = uvs {
            let entry = corners.map(|uv| {
                self.uvs.of(uv.to_array().map(f64::to_bits), uv.as_vec2(), &mut data.uvs.values)
            });
            set_entry(&mut data.uvs.faces, face, entry);
        }
        Some(face)
    }
}

impl Scanner<'_> {
    /// Reads a triangle that has no texture of its own, and no zero normal to warn of.
    fn triangle(&mut self) -> Option<(Triangle, Option<[DVec2; 3]>)> {
        let is_smooth = self.eat_word("smooth_triangle");
        (is_smooth || self.eat_word("triangle")).then_some(())?;
        self.expect(b'{')?;
        let triangle = if is_smooth {
            let [a, at_a, b, at_b, c, at_c] = self.vectors(3)?;
            Triangle {
                corners: [a, b, c],
                normals: Some([
                    at_a.try_normalize()?,
                    at_b.try_normalize()?,
                    at_c.try_normalize()?,
                ]),
            }
        } else {
            Triangle { corners: self.vectors(3)?, normals: None }
        };
        let uvs = if self.eat_word("uv_vectors") {
            Some(self.vectors(2)?.map(DVec3::truncate))
        } else {
            None
        };
        self.expect(b'}').map(|()| (triangle, uvs))
    }

    /// Reads vectors with a comma between each two.
    fn vectors<const COUNT: usize>(&mut self, width: usize) -> Option<[DVec3; COUNT]> {
        let mut vectors = [DVec3::ZERO; COUNT];
        for (index, vector) in vectors.iter_mut().enumerate() {
            (index == 0 || self.eat(b',')).then_some(())?;
            *vector = self.vector(width)?.into();
        }
        Some(vectors)
    }
}

impl Parser<'_> {
    /// Reads the triangles of a mesh.
    pub(super) fn triangles(&mut self) -> Result<Reading> {
        let (mut faces, mut reading, mut slots) =
            (Faces::default(), Reading::default(), Places::default());
        let mut unscanned = 0;
        while let Some(keyword @ (Keyword::Triangle | Keyword::SmoothTriangle)) =
            self.after_mesh_options(&mut faces.data)?
        {
            if unscanned == 0 {
                unscanned = WORTHWHILE_RUN;
                reading.literals.extend(self.scan_text(|text, deadline| {
                    let (mut scanner, mut taken) = (Scanner { text, at: 0 }, 0);
                    while let Some((triangle, uvs)) = scanner.triangle() {
                        taken = scanner.at;
                        if faces
                            .add(&triangle, uvs)
                            .is_some_and(|face| face % 4096 == 0 && deadline.has_passed())
                        {
                            break;
                        }
                    }
                    taken
                })?);
                continue;
            }
            unscanned -= 1;
            self.after(Self::open)?;
            let triangle = self.corners(keyword == Keyword::SmoothTriangle)?;
            let uvs =
                if self.eat(Keyword::UvVectors)? { Some(self.three(Self::vector2)?) } else { None };
            let (start, textures) = (self.here()?, self.face_textures()?);
            let bytes = start.to(self.span()).range();
            self.close()?;
            if let Some((face, textures)) = faces.add(&triangle, uvs).zip(textures) {
                let entry = textures.map(|texture| {
                    slots.of(Arc::as_ptr(&texture).addr(), texture, &mut reading.palette)
                });
                set_entry(&mut faces.data.slots, face, entry);
                reading.textures.push(TextureStatement { bytes, slots: entry.into() });
            }
        }
        Ok(Reading { data: faces.data, ..reading })
    }

    fn three<T>(&mut self, read: fn(&mut Self) -> Result<T>) -> Result<[T; 3]> {
        Ok([self.then_comma(read)?, self.then_comma(read)?, self.then_comma(read)?])
    }

    /// Reads a triangle's `texture { }`, or its `texture_list { }` of three names.
    pub(super) fn face_textures(&mut self) -> Result<Option<[Arc<Texture>; 3]>> {
        let name = |parser: &mut Self| {
            declared!(parser, Texture)?.ok_or_else(|| parser.unexpected("the name of a texture"))
        };
        Ok(match self.peek_keyword()? {
            Some(Keyword::Texture) => {
                let texture = self.after(Self::texture)?;
                Some([texture.clone(), texture.clone(), texture])
            }
            Some(Keyword::TextureList) => {
                Some(self.after(|parser| parser.braced(|parser| parser.three(name)))?)
            }
            _ => None,
        })
    }

    /// Reads `inside_vector` and `hierarchy`, which may stand among the faces, and shows the keyword after them.
    pub fn after_mesh_options(&mut self, data: &mut MeshData) -> Result<Option<Keyword>> {
        loop {
            match self.peek_keyword()? {
                Some(Keyword::InsideVector) => {
                    data.inside_direction = self.after(Self::vector)?.try_normalize()
                }
                Some(Keyword::Hierarchy) => self.after(Self::flag).map(drop)?,
                other => return Ok(other),
            }
        }
    }
}
