//! Triangles as Wavefront OBJ, binary STL or binary PLY.

use std::io::{self, Write};
use std::path::Path;

use glam::DVec3;

use crate::shape::tessellate::Triangles;

pub type Writer = fn(&mut dyn Write, &[Triangles]) -> io::Result<()>;

/// The writer of the format that a file's extension names.
pub fn writer_for(path: &Path) -> Option<Writer> {
    match path.extension()?.to_ascii_lowercase().to_str()? {
        "obj" => Some(write_obj),
        "stl" => Some(write_stl),
        "ply" => Some(write_ply),
        _ => None,
    }
}

pub fn face_count(parts: &[Triangles]) -> usize {
    parts.iter().map(|part| part.faces.len()).sum()
}

/// Each part with the number of vertices before it.
fn with_offsets(parts: &[Triangles]) -> impl Iterator<Item = (&Triangles, u32)> {
    parts.iter().scan(0, |next, part| {
        Some((part, std::mem::replace(next, *next + part.positions.len() as u32)))
    })
}

fn write_vector(out: &mut dyn Write, vector: DVec3) -> io::Result<()> {
    out.write_all(vector.as_vec3().to_array().map(f32::to_le_bytes).as_flattened())
}

fn write_obj(out: &mut dyn Write, parts: &[Triangles]) -> io::Result<()> {
    for (number, (part, offset)) in (1..).zip(with_offsets(parts)) {
        writeln!(out, "o part{number}")?;
        for position in part.positions.iter().map(|position| position.as_vec3()) {
            writeln!(out, "v {} {} {}", position.x, position.y, position.z)?;
        }
        for [a, b, c] in part.faces.iter().map(|face| face.map(|index| offset + index + 1)) {
            writeln!(out, "f {a} {b} {c}")?;
        }
    }
    Ok(())
}

fn write_stl(out: &mut dyn Write, parts: &[Triangles]) -> io::Result<()> {
    write!(out, "{:80}", "quartica")?;
    out.write_all(&(face_count(parts) as u32).to_le_bytes())?;
    for [a, b, c] in parts.iter().flat_map(Triangles::corners) {
        let normal = (b - a).cross(c - a).normalize_or_zero();
        [normal, a, b, c].into_iter().try_for_each(|vector| write_vector(out, vector))?;
        out.write_all(&[0; 2])?;
    }
    Ok(())
}

fn write_ply(out: &mut dyn Write, parts: &[Triangles]) -> io::Result<()> {
    let positions = || parts.iter().flat_map(|part| &part.positions);
    writeln!(out, "ply\nformat binary_little_endian 1.0\nelement vertex {}", positions().count())?;
    writeln!(out, "property float x\nproperty float y\nproperty float z")?;
    writeln!(
        out,
        "element face {}\nproperty list uchar int vertex_indices\nend_header",
        face_count(parts)
    )?;
    positions().try_for_each(|&position| write_vector(out, position))?;
    for (part, offset) in with_offsets(parts) {
        for face in &part.faces {
            out.write_all(&[3])?;
            out.write_all(face.map(|index| (offset + index).to_le_bytes()).as_flattened())?;
        }
    }
    Ok(())
}
