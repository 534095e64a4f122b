//! Wavefront OBJ, through `tobj`.
//!
//! That crate refuses or misreads some of what exporters write: comments after numbers, continued lines, polylines, and
//! attributes that only some vertices or faces have. So it is given a copy of the statements in their plainest form.

use std::fmt::Write;
use std::io::Cursor;
use std::ops::Range;

use glam::{DVec2, DVec3, Vec4};
use rayon::prelude::*;
use tobj::{LoadError, LoadOptions};

use super::{Builder, Corner, Dialect, Model, Remark};
use crate::shape::NO_INDEX;

/// A line, with those that a backslash joins to it.
struct Statement<'t> {
    keyword: &'t str,
    rest: &'t str,
    bytes: Range<usize>,
}

impl<'t> Statement<'t> {
    /// The words after the keyword, up to any comment.
    fn words(&self) -> impl Iterator<Item = &'t str> + use<'t> {
        self.rest
            .split_ascii_whitespace()
            .take_while(|word| !word.starts_with('#'))
            .filter(|&word| word != "\\")
    }

    fn fault(&self, message: &str) -> Remark {
        Remark { text: message.to_owned(), bytes: Some(self.bytes.clone()) }
    }
}

fn statements(text: &str) -> impl Iterator<Item = Statement<'_>> {
    let (mut lines, mut offset) = (text.split_inclusive('\n'), 0);
    std::iter::from_fn(move || {
        let (start, mut line) = (offset, lines.next()?);
        offset += line.len();
        // A comment may end with the name of a folder on Windows.
        while line.trim_ascii_end().ends_with('\\')
            && !line.contains('#')
            && let Some(next) = lines.next()
        {
            (line, offset) = (next, offset + next.len());
        }
        let whole = text[start..offset].trim_ascii();
        let (keyword, rest) = whole.split_at(
            whole.bytes().position(|byte| byte.is_ascii_whitespace()).unwrap_or(whole.len()),
        );
        Some(Statement {
            keyword,
            rest,
            bytes: start..start + text[start..offset].trim_ascii_end().len(),
        })
    })
}

/// The copy for `tobj`.
#[derive(Default)]
struct Plain {
    text: String,
    /// For each of its lines, where its statement starts in the file.
    origins: Vec<u32>,
}

impl Plain {
    /// Adds a statement without its comment, on one line. Nearly all are so already.
    fn copy(&mut self, statement: &Statement) {
        if statement.rest.bytes().fold(false, |found, byte| found | matches!(byte, b'#' | b'\\')) {
            self.line(statement, statement.keyword, statement.words());
        } else {
            self.line(statement, statement.keyword, [statement.rest]);
        }
    }

    fn line<'w>(
        &mut self,
        origin: &Statement,
        keyword: &str,
        words: impl IntoIterator<Item = &'w str>,
    ) {
        self.text.push_str(keyword);
        for word in words {
            self.text.push(' ');
            self.text.push_str(word);
        }
        self.text.push('\n');
        self.origins.push(origin.bytes.start as u32);
    }
}

/// Copies the statements that count. Materials are named by their numbers in `builder`.
fn plain(text: &str, dialect: Dialect, builder: &mut Builder) -> Plain {
    let is_standard = dialect == Dialect::Standard;
    let of_kind = |keyword| statements(text).filter(move |statement| statement.keyword == keyword);
    let mut plain = Plain { text: String::with_capacity(text.len()), ..Plain::default() };
    let is_coloured = |line| statements(line).any(|vertex| vertex.words().nth(5).is_some());
    let is_vertex =
        |line: &&str| matches!(line.trim_ascii_start().as_bytes(), [b'v', b' ' | b'\t', ..]);
    let has_colours = is_standard && text.par_lines().filter(is_vertex).any(is_coloured);
    let mut normals = (!is_standard && of_kind("vn").next().is_some()).then(|| of_kind("vn"));
    let (mut last_form, mut corners) = (None, String::new());
    for statement in statements(text) {
        let (keyword, line) = (statement.keyword, statement.bytes.clone());
        match keyword {
            "v" => {
                let colour = statement
                    .words()
                    .skip(3)
                    .take(3)
                    .chain(["1"; 3])
                    .take(if has_colours { 3 } else { 0 });
                plain.line(&statement, keyword, statement.words().take(3).chain(colour));
                match normals.as_mut().map(Iterator::next) {
                    Some(Some(normal)) => plain.line(&normal, "vn", normal.words()),
                    Some(None) => plain.line(&statement, "vn", ["1 0 0"]),
                    None => {}
                }
            }
            "vn" if is_standard => plain.copy(&statement),
            "vt" if is_standard => plain.line(&statement, keyword, statement.words().chain(["0"])),
            "f" if is_standard => {
                // Within a group, all faces must have the same attributes.
                let form = statement.words().next().map(|corner| {
                    let mut is_given = corner
                        .as_bytes()
                        .split(|&byte| byte == b'/')
                        .map(|index| !index.is_empty());
                    (is_given.nth(1) == Some(true), is_given.next() == Some(true))
                });
                if std::mem::replace(&mut last_form, form) != form {
                    plain.line(&statement, "g", []);
                }
                plain.copy(&statement);
            }
            "f" => {
                corners.clear();
                for vertex in statement.words().filter_map(|corner| corner.split('/').next()) {
                    write!(corners, " {vertex}//{}", if normals.is_some() { vertex } else { "" })
                        .ok();
                }
                plain.line(&statement, keyword, [&*corners]);
            }
            "usemtl" => {
                let name = if is_standard {
                    statement.rest.trim()
                } else {
                    statement.words().next().unwrap_or_default()
                };
                plain.line(&statement, keyword, [&*builder.material(name, line).to_string()]);
            }
            "mtllib" => builder
                .add_library(Remark { text: statement.rest.trim().to_owned(), bytes: Some(line) }),
            "l" | "p" | "curv" | "surf" if is_standard => {
                builder.warn(
                    "a model's points, lines, curves and free-form surfaces are left out",
                    Some(line),
                );
            }
            _ => {}
        }
    }
    plain
}

pub fn decode(text: &str, dialect: Dialect) -> Result<Model, Remark> {
    let mut builder = Builder::default();
    let plain = plain(text, dialect, &mut builder);
    // `tobj` tells only of materials that a library defines, so it gets one that has them all.
    let library = |_: &_| {
        let numbers = 0..builder.material_count();
        Ok((
            numbers.clone().map(|_| Default::default()).collect(),
            numbers.map(|number| (number.to_string(), number)).collect(),
        ))
    };
    let mut input = std::io::Read::chain(&b"mtllib all\n"[..], Cursor::new(&plain.text));
    let options = LoadOptions { single_index: true, ..LoadOptions::default() };
    let (groups, _) = tobj::load_obj_buf(&mut input, &options, library).map_err(|error| {
        let lines_read = plain.text[..input.get_ref().1.position() as usize].lines().count();
        explain(error, text, plain.origins[lines_read.saturating_sub(1)] as usize)
    })?;
    drop(plain);
    for group in groups {
        add_group(&mut builder, &group.mesh, dialect);
    }
    Ok(if dialect == Dialect::Standard { builder.finish() } else { builder.finish_in_place() })
}

fn add_group(builder: &mut Builder, group: &tobj::Mesh, dialect: Dialect) {
    fn vectors(numbers: &[f64]) -> impl ExactSizeIterator<Item = DVec3> {
        numbers.chunks_exact(3).map(DVec3::from_slice)
    }
    /// Adds an attribute if each vertex has it, and gives the index of the first value.
    fn append<T>(
        list: &mut Vec<T>,
        values: impl ExactSizeIterator<Item = T>,
        count: usize,
    ) -> Option<u32> {
        let first = list.len() as u32;
        (values.len() == count).then(|| list.extend(values)).map(|()| first)
    }
    let (count, first) = (group.positions.len() / 3, builder.positions.len() as u32);
    let no_direction = if dialect == Dialect::Standard { DVec3::ZERO } else { DVec3::X };
    builder.positions.extend(vectors(&group.positions));
    let normals = append(
        &mut builder.normals,
        vectors(&group.normals).map(|normal| normal.normalize_or(no_direction).as_vec3()),
        count,
    );
    let uvs = append(
        &mut builder.uvs,
        group.texcoords.chunks_exact(2).map(|uv| DVec2::from_slice(uv).as_vec2()),
        count,
    );
    // Some exporters count to 255.
    let full = if group.vertex_color.iter().any(|&level| level > 2.0) { 255.0 } else { 1.0 };
    let colour = |rgb: DVec3| Vec4::from(((rgb / full).as_vec3(), 1.0));
    let colours = append(&mut builder.colours, vectors(&group.vertex_color).map(colour), count);
    if (normals.is_none() && !group.normals.is_empty())
        || (uvs.is_none() && !group.texcoords.is_empty())
    {
        builder.warn("normals or uvs that only some corners of a face have are left out", None);
    }

    let corner = |&index: &u32| {
        let [normal, uv, colour] =
            [normals, uvs, colours].map(|first| first.map_or(NO_INDEX, |first| first + index));
        Corner { position: first + index, normal, uv, colour }
    };
    let material = group.material_id.map_or(NO_INDEX, |number| number as u32);
    let (mut rest, mut arities, mut corners) =
        (&group.indices[..], group.face_arities.iter(), Vec::new());
    while let Some((face, others)) =
        rest.split_at_checked(arities.next().map_or(3, |&arity| arity as usize))
    {
        corners.clear();
        corners.extend(face.iter().map(corner));
        builder.add_polygon(&corners, material);
        rest = others;
    }
}

/// The message and the line for an error that arose at the statement at `offset`.
fn explain(error: LoadError, text: &str, offset: usize) -> Remark {
    let message = match error {
        LoadError::FaceVertexOutOfBounds => return unknown_index(text, 0, "v", "vertex"),
        LoadError::FaceTexCoordOutOfBounds => return unknown_index(text, 1, "vt", "uv"),
        LoadError::FaceNormalOutOfBounds => return unknown_index(text, 2, "vn", "normal"),
        LoadError::FaceColorOutOfBounds => {
            return "the colour of a vertex is not three numbers".into();
        }
        LoadError::PositionParseError | LoadError::NormalParseError => {
            "expected three numbers".to_owned()
        }
        LoadError::TexcoordParseError => "expected two numbers".to_owned(),
        LoadError::FaceParseError => {
            "expected corners such as `1`, `1/2`, `1//3` or `1/2/3`".to_owned()
        }
        other => other.to_string(),
    };
    let statement = statements(text).find(|statement| statement.bytes.start == offset);
    Remark { text: message, bytes: statement.map(|statement| statement.bytes) }
}

/// Finds the first face with an index in this `field` of a corner that no `keyword` statement before it has.
fn unknown_index(text: &str, field: usize, keyword: &str, what: &str) -> Remark {
    let (message, mut count) = (format!("this face names a {what} that has not been given"), 0);
    let face = statements(text).find(|statement| {
        count += u64::from(statement.keyword == keyword);
        let mut indices = statement
            .words()
            .filter_map(|corner| corner.split('/').nth(field)?.parse::<i64>().ok());
        statement.keyword == "f"
            && indices.any(|index| !(1..=count).contains(&index.unsigned_abs()))
    });
    face.map_or_else(
        || format!("a face lacks a {what}").as_str().into(),
        |face| face.fault(&message),
    )
}
