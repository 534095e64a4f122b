//! STL, through `stl_io`. Its faces are flat, so the normals that it states are not used.

use std::io::Cursor;

use glam::Vec3;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::{Builder, Corner, Model};
use crate::shape::NO_INDEX;
use crate::source::decode_text;

const HEADER_BYTES: usize = 80;
const FACET_BYTES: u64 = 50;
/// The facets of a text that one thread reads at a time.
const FACETS_PER_TASK: usize = 4096;

type Facets = Vec<[Vec3; 3]>;

pub fn decode(bytes: &[u8]) -> Result<Model, String> {
    // Only the length tells the forms apart, since many binary files begin with `solid` too.
    let count = bytes
        .get(HEADER_BYTES..)
        .and_then(<[u8]>::first_chunk)
        .map(|&count| u32::from_le_bytes(count));
    let is_binary = count.is_some_and(|count| {
        u64::from(count) * FACET_BYTES <= (bytes.len() - HEADER_BYTES - 4) as u64
    });
    let facets = if is_binary {
        facets([&[0; HEADER_BYTES], &bytes[HEADER_BYTES..]].concat())?
    } else {
        facets_of_text(bytes)?
    };

    let (mut builder, mut known) = (Builder::default(), FxHashMap::default());
    for facet in facets {
        let corners = facet.map(|point| {
            Corner::at(*known.entry(point.to_array().map(f32::to_bits)).or_insert_with(|| {
                builder.positions.push(point.as_dvec3());
                builder.positions.len() as u32 - 1
            }))
        });
        builder.add_polygon(&corners, NO_INDEX);
    }
    Ok(builder.finish())
}

fn facets(file: impl AsRef<[u8]>) -> Result<Facets, String> {
    let corners = |facet: stl_io::Triangle| facet.vertices.map(|vertex| Vec3::from(vertex.0));
    let mut file = Cursor::new(file.as_ref());
    let facets = stl_io::create_stl_reader(&mut file)
        .and_then(|facets| facets.map(|facet| facet.map(corners)).collect());
    facets.map_err(|why| why.to_string())
}

/// `stl_io` stops after the first solid and refuses a normal that is no number, so it is given the facets anew.
fn facets_of_text(bytes: &[u8]) -> Result<Facets, String> {
    let mut text = decode_text(bytes.to_vec());
    text.make_ascii_lowercase();
    if !text.trim_start().starts_with("solid") || text.contains('\0') {
        return Err("it is neither text that begins with `solid`, nor a whole binary file".into());
    }
    let statements: Vec<&str> = text.split_inclusive("endfacet").collect();
    let read = |statements: &[&str]| {
        let mut plain = String::from("solid \n");
        for line in statements.iter().flat_map(|statement| statement.lines()).map(str::trim) {
            if !line.starts_with("solid") && !line.starts_with("endsolid") {
                plain.extend([
                    if line.starts_with("facet") { "facet normal 0 0 0" } else { line },
                    "\n",
                ]);
            }
        }
        facets(plain + "endsolid")
    };
    Ok(statements.par_chunks(FACETS_PER_TASK).map(read).collect::<Result<Vec<_>, _>>()?.concat())
}
