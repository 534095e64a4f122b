//! `raw` files: lists of triangles, one to a line, and Wavefront OBJ.

use glam::{DVec3, Vec2, Vec3};
use rustc_hash::FxHashMap;

use super::chart::ChartKind;
use super::{Chart, Exact};
use crate::lang::polyray::Result;
use crate::lang::polyray::definitions::Definition;
use crate::lang::polyray::parser::Parser;
use crate::model::{Builder, Corner, Dialect, Model};
use crate::shape::{Mesh, MeshData, NO_INDEX, Shape};

/// The direction of the ray that decides whether a point is inside.
const INSIDE_DIRECTION: DVec3 = DVec3::new(0.12345, 0.98765, 0.57392);

impl Parser<'_> {
    pub(super) fn raw(&mut self) -> Result<Exact> {
        let (name, span) = self.text()?;
        let smoothing_deg = self.optional(Self::number)?.unwrap_or(0.0);
        let path = self.sources.locate(&name, &[], span)?;
        let text = self.sources.load(&path, span)?;
        let is_obj = *self
            .sources
            .cache
            .derived(&text.content, (), || text.content.lines().any(is_obj_line));
        let model = match is_obj {
            true => Model::of_obj(self.sources, &text, Dialect::Polyray, span)?,
            false => {
                Model::of_text(self.sources, &text, (), span, || Ok(triangle_list(&text.content)))?
            }
        };

        let (mut slots, mut palette) = (Vec::new(), Vec::new());
        for material in &model.materials {
            let name = if is_obj { material.text.replace('.', "_") } else { material.text.clone() };
            if let Some(Definition::Texture(texture)) = self.memory.definitions.get(&name) {
                slots.push(palette.len() as u32);
                palette.push(texture.clone());
            } else {
                slots.push(NO_INDEX);
                let line = material.span(&text).unwrap_or(span);
                self.warn(
                    line,
                    format!("no texture is called `{name}`, so the object's own is used"),
                );
            }
        }
        let mesh = self.sources.cache.derived(&model, (slots.clone(), smoothing_deg), || {
            let mut data =
                MeshData { inside_direction: Some(INSIDE_DIRECTION), ..model.mesh_data(&slots) };
            if !is_obj && data.normals.values.is_empty() && smoothing_deg > 0.0 {
                smooth(&mut data, smoothing_deg.to_radians().cos() as f32);
            }
            Mesh::new(data)
        });
        let kind = if model.has_uvs() { ChartKind::Given } else { ChartKind::Flat };
        Ok(Exact { chart: Chart::from(kind), palette, ..Exact::new(Shape::Mesh(mesh)) })
    }
}

fn is_obj_line(line: &str) -> bool {
    let mut words = line.split_whitespace();
    matches!((words.next(), words.next()), (Some("v" | "f" | "g"), Some(_)))
}

/// Reads lines of three corners, which three normals and then three uvs may follow. A name gives a texture to the
/// triangle before it on its line, or else to all that follow.
fn triangle_list(text: &str) -> Model {
    let (mut builder, mut current, mut offset) = (Builder::default(), NO_INDEX, 0);
    for line in text.split('\n') {
        let (words, bytes): (Vec<&str>, _) =
            (line.split_whitespace().collect(), offset..offset + line.len());
        offset = bytes.end + 1;
        let number = |word: &&str| word.parse().ok().filter(|number: &f32| number.is_finite());
        let numbers: Vec<f32> = words.iter().map_while(number).collect();
        match (numbers.len(), &words[numbers.len()..]) {
            (0, []) => {}
            (0, [name]) => current = builder.material(name, bytes),
            (9 | 18 | 24, [name]) => {
                let own = builder.material(name, bytes);
                add_triangle(&mut builder, &numbers, own);
            }
            (9 | 18 | 24, []) => add_triangle(&mut builder, &numbers, current),
            _ => builder.warn("this line is neither a triangle of 9, 18 or 24 numbers nor a name, and is passed over", Some(bytes)),
        }
    }
    builder.finish_in_place()
}

fn add_triangle(builder: &mut Builder, numbers: &[f32], material: u32) {
    fn append<T>(list: &mut Vec<T>, value: Option<T>) -> u32 {
        let index = if value.is_some() { list.len() as u32 } else { NO_INDEX };
        list.extend(value);
        index
    }
    let vector = |number: usize| numbers.get(3 * number..3 * number + 3).map(Vec3::from_slice);
    let corners = [0, 1, 2].map(|corner| Corner {
        normal: append(
            &mut builder.normals,
            vector(3 + corner).map(|normal| normal.normalize_or(Vec3::X)),
        ),
        uv: append(
            &mut builder.uvs,
            numbers.get(18 + 2 * corner..).filter(|rest| !rest.is_empty()).map(Vec2::from_slice),
        ),
        ..Corner::at(append(
            &mut builder.positions,
            vector(corner).map(|position| position.as_dvec3()),
        ))
    });
    builder.add_polygon(&corners, material);
}

/// Gives the corners that meet at a point, and whose faces are within an angle of the first of them, their mean normal.
fn smooth(data: &mut MeshData, least_cosine: f32) {
    let mut meetings: FxHashMap<[u32; 3], Vec<(u32, Vec3)>> = FxHashMap::default();
    for face in &data.faces {
        let [a, b, c] = face.map(|index| data.positions[index as usize].as_dvec3());
        // The opposite of the flat normal, as in Polyray.
        let normal = (b - a).cross(c - a).normalize().as_vec3();
        for &index in face {
            // Adding zero makes one position of −0 and 0.
            meetings
                .entry((data.positions[index as usize] + 0.0).to_array().map(f32::to_bits))
                .or_default()
                .push((index, normal));
        }
    }
    data.normals.faces.clear();
    data.normals.values = vec![Vec3::X; data.positions.len()];
    for mut corners in meetings.into_values() {
        while let Some(seed) = corners.pop() {
            let mut alike: Vec<_> =
                corners.extract_if(.., |(_, normal)| normal.dot(seed.1) >= least_cosine).collect();
            alike.push(seed);
            let mean = alike.iter().map(|(_, normal)| *normal).sum::<Vec3>().normalize_or(seed.1);
            alike.iter().for_each(|&(index, _)| data.normals.values[index as usize] = mean);
        }
    }
}
