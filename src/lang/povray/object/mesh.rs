//! `mesh { }`: a list of triangles, whose repeated corners are stored once.

use std::hash::Hash;
use std::sync::Arc;

use glam::Vec3;
use rustc_hash::FxHashMap;

use crate::lang::povray::keyword::Keyword;
use crate::lang::povray::numeric::EPSILON;
use crate::lang::povray::parser::{Parser, Result};
use crate::lang::povray::value::declared;
use crate::scene::{Object, Texture};
use crate::shape::{Mesh, MeshData, NO_INDEX};
use crate::source::Span;

/// Gives each distinct value one place in a list.
struct Places<Key>(FxHashMap<Key, u32>);

impl<Key: Hash + Eq> Places<Key> {
    fn new() -> Self {
        Places(FxHashMap::default())
    }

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

impl Parser<'_> {
    /// Reads the triangles of a mesh.
    pub fn mesh(&mut self, start: Span) -> Result<Object> {
        let (mut data, mut palette) = (MeshData::default(), Vec::new());
        let (mut positions, mut normals, mut uvs, mut textures) =
            (Places::new(), Places::new(), Places::new(), Places::new());
        let bits = |vector: Vec3| vector.to_array().map(f32::to_bits);
        while let Some(keyword @ (Keyword::Triangle | Keyword::SmoothTriangle)) =
            self.after_mesh_options(&mut data)?
        {
            self.after(Self::open)?;
            let triangle = self.corners(keyword == Keyword::SmoothTriangle)?;
            let corner_uvs =
                if self.eat(Keyword::UvVectors)? { Some(self.three(Self::vector2)?) } else { None };
            let corner_textures = self.face_textures()?;
            self.close()?;
            let [a, b, c] = triangle.corners;
            if (c - a).cross(b - a) == glam::DVec3::ZERO {
                continue;
            }
            let face = data.faces.len();
            data.faces.push([a, b, c].map(|corner| {
                positions.of(bits(corner.as_vec3()), corner.as_vec3(), &mut data.positions)
            }));
            if let Some(corners) = triangle
                .normals
                .map(|all| all.map(|normal| normal.as_vec3()))
                .filter(|&all| !agree(all))
            {
                let entry = corners
                    .map(|normal| normals.of(bits(normal), normal, &mut data.normals.values));
                set_entry(&mut data.normals.faces, face, entry);
            }
            if let Some(corners) = corner_uvs {
                let entry = corners.map(|uv| {
                    uvs.of(uv.to_array().map(f64::to_bits), uv.as_vec2(), &mut data.uvs.values)
                });
                set_entry(&mut data.uvs.faces, face, entry);
            }
            if let Some(corners) = corner_textures {
                let entry = corners
                    .map(|texture| textures.of(Arc::as_ptr(&texture), texture, &mut palette));
                set_entry(&mut data.slots, face, entry);
            }
        }
        self.finish_mesh(data, palette, start)
    }

    fn three<T>(&mut self, read: fn(&mut Self) -> Result<T>) -> Result<[T; 3]> {
        Ok([self.then_comma(read)?, self.then_comma(read)?, self.then_comma(read)?])
    }

    /// Reads a triangle's `texture { }`, or its `texture_list { }` of three names.
    fn face_textures(&mut self) -> Result<Option<[Arc<Texture>; 3]>> {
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

    /// Makes the object.
    pub fn finish_mesh(
        &mut self,
        mut data: MeshData,
        palette: Vec<Arc<Texture>>,
        start: Span,
    ) -> Result<Object> {
        if data.faces.is_empty() {
            self.warn_at(start, "a mesh with no triangles is left out");
            return Ok(super::basic::nothing(start));
        }
        if !data.slots.is_empty() {
            data.slots.resize(data.faces.len(), [NO_INDEX; 3]);
        }
        let mut object = Object::primitive(Mesh::new(data), start);
        object.extras_mut().palette = palette;
        Ok(object)
    }
}
