//! `raw` files: lists of triangles, one to a line, and Wavefront OBJ.

use glam::{DVec3, Vec2, Vec3};
use rustc_hash::FxHashMap;

use super::chart::ChartKind;
use super::tessellate::add_face;
use super::{Chart, Exact};
use crate::lang::polyray::Result;
use crate::lang::polyray::definitions::Definition;
use crate::lang::polyray::parser::Parser;
use crate::lang::polyray::texture::Texture;
use crate::shape::{Mesh, MeshData, NO_INDEX, Shape};
use crate::source::{Diagnostic, Span, Text};

/// The direction of the ray that decides whether a point is inside.
const INSIDE_DIRECTION: DVec3 = DVec3::new(0.12345, 0.98765, 0.57392);

/// A mesh so far.
struct Reader<'p, 'a> {
    parser: &'p mut Parser<'a>,
    data: MeshData,
    palette: Vec<Texture>,
    slots_by_name: FxHashMap<String, u32>,
    /// The texture of the faces to come.
    slot: u32,
}

impl Parser<'_> {
    pub(super) fn raw(&mut self) -> Result<Exact> {
        let (name, span) = self.text()?;
        let smoothing_deg = self.optional(Self::number)?.unwrap_or(0.0);
        let path = self.sources.locate(&name, &[], span)?;
        let text = self.sources.load(&path, span)?;
        let is_obj = lines(&text).any(|(words, _)| matches!(words[..], ["v" | "f" | "g", _, ..]));

        let data = MeshData { inside_direction: Some(INSIDE_DIRECTION), ..MeshData::default() };
        let mut reader = Reader {
            parser: self,
            data,
            palette: Vec::new(),
            slots_by_name: FxHashMap::default(),
            slot: NO_INDEX,
        };
        for (words, line) in lines(&text) {
            let result = if is_obj {
                reader.obj_line(&words, line)
            } else {
                reader.triangle_line(&words, line)
            };
            result.map_err(|error| error.via(span, "read from"))?;
        }
        let Reader { mut data, palette, .. } = reader;
        if palette.is_empty() {
            data.slots.clear();
        }
        if is_obj && !data.normals.values.is_empty() {
            // Each vertex takes the normal with its own number, whatever the faces say.
            data.normals.values.resize(data.positions.len(), Vec3::X);
        } else if !is_obj && data.normals.values.is_empty() && smoothing_deg > 0.0 {
            smooth(&mut data, smoothing_deg.to_radians().cos() as f32);
        }
        if data.uvs.values.is_empty() {
            data.uvs.faces.clear();
        }
        let kind = if data.uvs.values.is_empty() { ChartKind::Flat } else { ChartKind::Given };
        Ok(Exact {
            chart: Chart::from(kind),
            palette,
            ..Exact::new(Shape::Mesh(Mesh::shared(data, &self.sources.cache)))
        })
    }
}

/// The words of each line that has any, and its place.
fn lines(text: &Text) -> impl Iterator<Item = (Vec<&str>, Span)> {
    let mut offset = 0;
    text.content.split('\n').filter_map(move |line| {
        let (words, span) = (
            line.split_whitespace().collect::<Vec<_>>(),
            Span::new(text.file, offset..offset + line.len()),
        );
        offset += line.len() + 1;
        (!words.is_empty()).then_some((words, span))
    })
}

/// The numbers that the words start with.
fn leading_numbers(words: &[&str]) -> Vec<f32> {
    words
        .iter()
        .map_while(|word| word.parse().ok().filter(|number: &f32| number.is_finite()))
        .collect()
}

impl Reader<'_, '_> {
    fn slot_named(&mut self, name: &str, span: Span) -> u32 {
        if let Some(&slot) = self.slots_by_name.get(name) {
            return slot;
        }
        let slot = if let Some(Definition::Texture(texture)) =
            self.parser.memory.definitions.get(name)
        {
            self.palette.push(texture.clone());
            self.palette.len() as u32 - 1
        } else {
            self.parser
                .warn(span, format!("no texture is called `{name}`, so the object's own is used"));
            NO_INDEX
        };
        self.slots_by_name.insert(name.to_owned(), slot);
        slot
    }

    fn triangle_line(&mut self, words: &[&str], line: Span) -> Result<()> {
        let numbers = leading_numbers(words);
        let slot = match (numbers.len(), &words[numbers.len()..]) {
            (0, [name]) => {
                self.slot = self.slot_named(name, line);
                return Ok(());
            }
            (9 | 18 | 24, [name]) => self.slot_named(name, line),
            (9 | 18 | 24, []) => self.slot,
            _ => {
                self.parser.warn(line, "this line is neither a triangle of 9, 18 or 24 numbers nor a name, and is passed over");
                return Ok(());
            }
        };
        let data = &mut self.data;
        let vectors = |first: usize| {
            numbers.get(first..first + 9).unwrap_or_default().chunks(3).map(Vec3::from_slice)
        };
        let first = data.positions.len() as u32;
        data.positions.extend(vectors(0));
        if add_face(data, [first, first + 1, first + 2]) {
            data.slots.push([slot; 3]);
            // The corners of a stored face are in the order first, third, second.
            let corners = |count: usize, is_given: bool| {
                if is_given { [3, 1, 2].map(|back| count as u32 - back) } else { [NO_INDEX; 3] }
            };
            data.normals.values.extend(vectors(9).map(|normal| normal.normalize_or(Vec3::X)));
            data.normals.faces.push(corners(data.normals.values.len(), numbers.len() >= 18));
            data.uvs
                .values
                .extend(numbers.get(18..).unwrap_or_default().chunks(2).map(Vec2::from_slice));
            data.uvs.faces.push(corners(data.uvs.values.len(), numbers.len() == 24));
        }
        Ok(())
    }

    fn obj_line(&mut self, words: &[&str], line: Span) -> Result<()> {
        let vector = || {
            let numbers = leading_numbers(&words[1..]);
            numbers
                .get(..3)
                .map(Vec3::from_slice)
                .ok_or_else(|| Diagnostic::error(line, "expected three numbers"))
        };
        match words {
            ["v", ..] => self.data.positions.push(vector()?),
            ["vn", ..] => self.data.normals.values.push(vector()?.normalize_or(Vec3::X)),
            ["usemtl", name, ..] => self.slot = self.slot_named(&name.replace('.', "_"), line),
            ["f", corners @ ..] => {
                let count = self.data.positions.len() as i64;
                let index = |corner: &&str| {
                    let number: i64 = corner.split('/').next()?.parse().ok()?;
                    let index = if number < 0 { count + number } else { number - 1 };
                    (0..count).contains(&index).then_some(index as u32)
                };
                let corners: Option<Vec<u32>> = corners.iter().map(index).collect();
                self.polygon(&corners.ok_or_else(|| {
                    Diagnostic::error(line, "this face names a vertex that has not been given")
                })?);
            }
            _ => {}
        }
        Ok(())
    }

    fn polygon(&mut self, corners: &[u32]) {
        let points: Vec<DVec3> =
            corners.iter().map(|&index| self.data.positions[index as usize].as_dvec3()).collect();
        let normal: DVec3 =
            points.iter().zip(points.iter().cycle().skip(1)).map(|(a, b)| a.cross(*b)).sum();
        let (across, up) = normal.normalize_or(DVec3::Z).any_orthonormal_pair();
        let mut triangles: Vec<u32> = Vec::new();
        earcut::Earcut::new().earcut(
            points.iter().map(|point| [point.dot(across), point.dot(up)]),
            &[],
            &mut triangles,
        );
        for triangle in triangles.chunks_exact(3) {
            // In the order of the outline, so that each triangle faces the way that the polygon does.
            let mut triangle = [triangle[0], triangle[1], triangle[2]];
            triangle.sort_unstable();
            if add_face(&mut self.data, triangle.map(|corner| corners[corner as usize])) {
                self.data.slots.push([self.slot; 3]);
            }
        }
    }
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
